"""The phone numbers in a table's cell, as links that dial them."""

import re
from html import escape

_HEADER = re.compile(
    r"phone|telef|teléf|téléph|телефон|电话|電話|\b(?:t[eé]l|mob|cell|gsm)(?![^\W\d])"
    r"|\b(?:mobi[le]|m[oó]vil|celular|cellulare|handy|portable|rufnummer|[ck]onta[ck]t)",
    re.IGNORECASE,
)
# A slash follows an area code, or else stands between two numbers.
_NUMBER = re.compile(
    r"(?<![\w+@.])((?:\+[0-9]{1,3} ?)?(?:[0-9]{2,5} ?/ ?)?[0-9(][0-9 ().-]{4,24}[0-9])(?![\w@])"
)
_DIGITS = range(6, 16)


def with_phone_links(header: str, cell: str) -> str:
    """As HTML. Under another heading, only a number with a country's code counts."""
    is_for_phones = _HEADER.search(header.replace("_", " "))
    parts = [escape(part) for part in _NUMBER.split(cell)]
    for at in range(1, len(parts), 2):
        plus = "+" * parts[at].startswith("+")
        digits = re.sub(r"\(0\)|[^0-9]" if plus else "[^0-9]", "", parts[at])  # +44 (0)20 is dialled +4420
        if (is_for_phones or plus) and len(digits) in _DIGITS:
            parts[at] = f'<a class="phone" href="tel:{plus}{digits}">{parts[at]}</a>'
    return "".join(parts)

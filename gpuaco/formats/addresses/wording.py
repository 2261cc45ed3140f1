"""An address as people write it: what of it is sent, and which spellings are the same."""

import re
import unicodedata
from functools import lru_cache

from gpuaco.text import printable

# Each kind of street with its other spellings. "St" is a saint too, and "Dr" a doctor.
_KINDS = (
    "st street str strasse straat saint sankt; rd road; av ave avenue avenida avda; bd blvd bld boul "
    "boulevard; r rue rua; ln lane laan; dr drive doctor doktor docteur; pl place platz plaza plein; "
    "sq square; ct court; cres crescent; ter terrace; cl close; way; weg; gasse; all allee; imp impasse; "
    "ch chem chemin; rte route; quai; calle; paseo; ctra carretera; via; vle viale; pza piazza; cso corso; "
    "praca; tv travessa; hwy highway"
)
_OTHERS = "n north; s south; e east; w west; ste sainte"
_SHORT = {word: own.split()[0] for own in f"{_KINDS};{_OTHERS}".split(";") for word in own.split()}
STREET_KINDS = frozenset(own.split()[0] for own in _KINDS.split(";"))
_SMALL = re.compile("d[aeiou]|d[aeo]s|de[lnr]|dell[aeo]?|l[aeo]s?|v[ao]n|the|of")
_RESPELT = tuple(
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\b(?:[dl]|dell)['\u2019]", " "),
        (r"['\u2019]", ""),
        (r"\bc/(?!o\b)", "calle "),
        (r"\b(?:no|nr|n°|num)\.? ?(?=\d)", " "),
        (r"\b[a-z]{1,2}-(?=\d{4})", " "),  # the country's letters before a postcode
        (r"(?<=\d) ?[-\u2013] ?(?=\d{1,4}\b)", "-"),
        (r"(?<=[a-z]{3})(strasse|str|straat|weg|platz|gasse|allee|laan|plein)\b", r" \1"),
    )
)
_UMLAUT = re.compile("(?<=[aou])e")  # Müller, Mueller and Muller are one
_INDOORS = (
    r"(?:flat|apt|apartment|unit|suite|floor|room|whg|wohnung|[eé]tage|stock|app?t|appartement|b[aâ]t"
    r"|b[aâ]timent|piso|planta|andar|piano|interno|verdieping|p\.? ?o\.? box|postfach|b\.?p|[oe]g)\b\.?"
)
_NO_PLACE = re.compile(
    r"(?:c/o|attn|fao|z\.? ?h(?:d|dn)?|chez|t\.?a\.?v|t[eé]l|phone|mobile?)\b.*|.*@.*|\+?(?:\d[ ./-]?){10,}"
    rf"|{_INDOORS} ?#?(?:\d+\w?|\w)|\d+\S{{0,3}} ?{_INDOORS}|#\w+",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"\W*+(?:n\W?[av]|none|null|nan|unknown|tb[acd]|0|x+)?\W*", re.IGNORECASE)


def is_placeholder(cell: str) -> bool:
    """Nominatim answers "n/a" with some shop."""
    return bool(_PLACEHOLDER.fullmatch(cell))


def bare_address(text: str) -> str:
    """On one line, and without remarks in brackets, addressees, phone numbers and floors."""
    parts = re.split(r"[,;|\n]", re.sub(r"(?i)\([^()]*\)|\[[^\[\]]*\]|\bcedex\b(?: \d\d?\b)?", " ", text))
    parts = [" ".join(printable(part).split()) for part in parts]
    parts = [part for part in parts if not is_placeholder(part) and not _NO_PLACE.fullmatch(part)]
    streets = (at for at, part in enumerate(parts) if re.search(r"\d", part) or _names_a_street(part))
    first = next(streets, 0)
    is_whole = parts and looks_like_an_address(parts[first]) and not re.search(r"\d{5}", parts[first])
    return ", ".join(parts[first:] if is_whole else parts)  # before a street and its number stands a name


def _names_a_street(text: str) -> bool:
    return not STREET_KINDS.isdisjoint(words_of(text))


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Each in one spelling, with the commas between them."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    for pattern, plain in _RESPELT:
        text = pattern.sub(plain, text)
    words = re.findall(r"\d+(?:[-/]\d+)*|[^\W\d_]+|,", text)
    return tuple(_SHORT.get(word) or _UMLAUT.sub("", word) for word in words if not _SMALL.fullmatch(word))


def key_of(address: str) -> str:
    """The same for addresses that differ only in case, accents, punctuation or abbreviations."""
    return " ".join(word for word in words_of(address) if word != ",")


def looks_like_an_address(text: str) -> bool:
    """A number, and a kind of street or a comma: not "Depot 2"."""
    words = words_of(text[:300])
    has_a_name = any(word.isalpha() and len(word) > 3 for word in words)
    has_a_number = any(word[0].isdigit() for word in words)
    return has_a_name and has_a_number and not {*STREET_KINDS, ","}.isdisjoint(words)

"""Which part of an address a header names, and whose address it is."""

import re
from functools import lru_cache
from typing import NamedTuple

from gpuaco.formats.reading.values.names import Heading, folded, heading_of
from gpuaco.formats.reading.values.vocabulary import SENSES

# In lower case and without accents. They are cut out of the header in this order, so compounds work too.
_NAMES = {
    "postcode": r"post(?:al)? ?code|zip ?(?:code)?|postleitzahl|plz|\bc(?:od\w*)? postale?|^postal$"
    r"|\b(?:c ?p|cep|cap|npa)\b",
    "house_number": r"(?:house|building|haus|huis) ?(?:number|nummer|n[or]\b)|\bhnr\b|(?:n\w* )?civico",
    "address": "(?:"
    + "|".join(sorted(folded(SENSES["address"]).split(), key=len, reverse=True))
    + ")(?:e?[ns])?",
    "street": r"street|strasse|straat|\b(?:str|road|rue|voie|calle|rua|logradouro|strada)\b|^via\b",
    "town": "|".join(folded(SENSES["city"]).split()[::-1])
    + r"|ort\b|gemeinde|gemeente|comm?une|localit[aey]|localidade?|poblacion|municipio|suburb|village",
    "country": r"country|\b(?:land|pays|pais|paese|nazione)\b|(?<=liefer)land",
    "number": r"\b(?:number|nummer|numero|num|n[or]?)\b|(?:nummer|nr)\b",
}
PARTS = tuple(_NAMES)[:-1]
_ANY = re.compile("|".join(_NAMES.values()))
_FILLING = re.compile(
    r"\b(?:full|complete?[ao]?|postale?|line|ligne|linea|and|und|et|en|y|e|incl|mit|woon|wohn|[0-9])\b|zeile"
)
_OF_A_GOAL = re.compile(r"ship(?:ping)?(?: ?to)?\b|versand|envio|spedizione|aflever")
_WHOSE = (
    "of customer company stop site location delivery destination to end unload pickup origin from start "
    "loading departure depot base home vehicle driver return"
)


class AddressName(NamedTuple):
    part: str  # one of PARTS; or "number" or "street_number", for which the cells must speak
    whose: Heading  # the header's other words


@lru_cache(maxsize=4096)
def address_name(header: str) -> AddressName | None:
    """None for "email address" and "billing address", whose other words name no stop."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", header[:80])
    text = " ".join(re.findall(r"[^\W_]+", folded(spaced)))
    if not _ANY.search(text):
        return None
    parts = set()
    for part, pattern in _NAMES.items():
        text, count = re.subn(pattern, " ", text)
        parts |= {part} if count else set()
    if parts & {"street", "town", "country"}:
        text = re.sub(r"\b(?:n?name|naam|nom|nombre|nome)\b", " ", text)
    whose = heading_of(_FILLING.sub(" ", _OF_A_GOAL.sub(" delivery ", text)).strip())
    if not all(word.senses.intersection(_WHOSE.split()) for word in whose.words):
        return None
    if "number" in parts and parts & {"street", "address"}:
        return AddressName("street_number", whose)
    order = "street", "town", "postcode", "house_number", "country", "address", "number"
    return AddressName(min(parts, key=order.index), whose)


def parts_among(names: list[str]) -> set[str]:
    return {own.part for name in names if (own := address_name(name))} & set(PARTS)


def has_an_address(names: list[str]) -> bool:
    return bool(parts_among(names) & {"address", "street"})

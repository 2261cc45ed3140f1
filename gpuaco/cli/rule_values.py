"""The values of the options on further rules, as far as they can be read without the file."""

import re
from collections.abc import Sequence

import click


def share(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
    except ValueError:
        raise ValueError(f"{text!r} is not a share like 0.05 or 5%.") from None


def joined(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> str | None:
    """The callback of an option whose repeats add to a list. An empty one lifts the file's."""
    return ";".join(texts) if texts else None


def by_id(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str] | None:
    """The callback of an option like A=first, which may be repeated, or hold several: A=first,B=last."""
    pairs = [own.rpartition("=") for text in texts for own in re.split("[,;](?=[^,;=]*=)", text)]
    for name, equals, value in pairs:
        if not equals or not name.strip():
            raise click.BadParameter(f"write {option.metavar}, not {equals + value!r}.")
    return {name.strip(): value.strip() for name, _, value in pairs} or None

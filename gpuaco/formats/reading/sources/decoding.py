"""A file's bytes as plain text, however it was saved. Every reader starts here."""

import codecs
import gzip
import io
import itertools
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.sources.sizes import SizeGuard
from gpuaco.text import plain_text

MOST_BYTES = 1 << 30
_BLOCK = 1 << 22
_WORDS_BEYOND_ASCII = re.compile(rb"[A-Za-z ]{0,20}+[\x80-\xff][\x40-\xff ]*+")
_MOST_WORDS = 2000  # of those, for a guess


def first_lines(text: str, count: int) -> list[str]:
    return text[: 1 << 16].split("\n")[:count]


def read_bytes(source: Any) -> bytes:
    """From a path, standard input or an open file. One that was opened as text gives UTF-8."""
    try:
        if hasattr(source, "read"):
            data = _read_all(source)
        else:
            is_piped = source == "-"
            with open(0 if is_piped else Path(source).expanduser(), "rb", closefd=not is_piped) as file:
                _require_size(os.fstat(file.fileno()).st_size)
                data = _read_all(file)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file") from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None


def decode(data: bytes, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """Text whose lines end in \\n. A guess at the code page is added to `notes`."""
    try:
        text = _text_of(data, encoding and codecs.lookup(encoding).name, [] if notes is None else notes)
    except (LookupError, TypeError, UnicodeEncodeError):
        raise InputError(f"unknown encoding {encoding!r}; try one like utf-8, cp1252 or shift_jis") from None
    if "\0" in text:
        raise InputError("this is not a text file: it holds zero bytes")
    text = plain_text(text.rstrip("\x1a"))  # DOS's end of file
    if "```" in text:  # copied from a Markdown page
        text = re.sub(r"(?m)^```\w*$", "", text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _text_of(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """`encoding` is for a run's files that are not Unicode; its others may well be."""
    has_zeros = b"\0" in data  # as UTF-16 has, and what is no text
    if not has_zeros:
        with suppress(UnicodeDecodeError):  # UTF-8 needs no guess, which would take a sixth of a second
            return data.decode()
    if has_zeros or not encoding:
        encoding = _guessed_encoding(data if has_zeros else _telling_words(data))
        if not encoding.startswith("utf"):
            remedy = "--encoding names another code page"
            notes.append(f"The text is not UTF-8, and is read as {encoding}; {remedy}.")
    try:
        return data.decode(encoding)
    except ValueError as error:
        raise InputError(f"not valid {encoding} text ({error}); --encoding names its code page") from None


def _telling_words(data: bytes) -> bytes:
    """Among a table's numbers they are few, and may all lie past the part that chardet looks at."""
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    words = itertools.chain.from_iterable(map(_WORDS_BEYOND_ASCII.findall, lines))
    return b"\n".join(itertools.islice(words, _MOST_WORDS)) + b"\n"


def _guessed_encoding(sample: bytes) -> str:
    import chardet

    era = chardet.EncodingEra.MODERN_WEB
    guess = chardet.detect(sample, encoding_era=era, prefer_superset=True, compat_names=False)
    if guess["encoding"] is None:
        raise InputError(f"this is not a text file, but {guess['mime_type']}; unpack it, or save it as CSV")
    return guess["encoding"]


def _require_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"the file holds more than the limit of {MOST_BYTES:,} bytes", code="limit")


def _read_all(file: Any) -> bytes:
    """In blocks, since neither a pipe nor a gzip stream tells its size."""
    whole, guard = io.BytesIO(), None
    while block := file.read(_BLOCK):
        block = block.encode(errors="replace") if isinstance(block, str) else block
        _require_size(whole.tell() + len(block))
        whole.write(block)
        if guard:
            guard.admit(block)
        elif whole.tell() >= _BLOCK:  # less than that can do no harm
            guard = SizeGuard(start := whole.getvalue())
            guard.admit(start)
    return whole.getvalue()

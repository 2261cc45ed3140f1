"""The checkpoint file: an uncompressed .npz of plain arrays, one of which holds a JSON header."""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.files import PathLike, beginning, replace_atomically

FORMAT = "gpuaco checkpoint"
VERSION = 4
_ZIP_SIGNATURE = b"PK\x03\x04"


def write_archive(path: PathLike, header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    text = json.dumps({"format": FORMAT, "version": VERSION, "arrays": sorted(arrays), **header})
    members = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    with replace_atomically(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array, order="C"), (1, 0), allow_pickle=False)


def is_archive(path: Path) -> bool:
    """Even a damaged one, as long as its header begins well."""
    start = beginning(path)
    return start.startswith(_ZIP_SIGNATURE) and FORMAT.encode() in start


def read_archive(path: PathLike) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Raises InputError with the bare reason unless the file is whole and of a known version."""
    try:
        with open(path, "rb") as file:
            if file.read(len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
                raise InputError("it is not a checkpoint")
            return _unpack(file)
    except OSError as error:
        raise InputError(error.strerror.lower() if error.strerror else str(error)) from error


def _unpack(file: io.BufferedReader) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    try:
        with zipfile.ZipFile(file) as archive:
            if "header.npy" not in archive.namelist():
                raise InputError("it is not a checkpoint, or its header is damaged")
            header = json.loads(_read_array(archive, "header").tobytes())
            if header["format"] != FORMAT:
                raise InputError("it is not a checkpoint")
            if header["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"its format is version {header['version']!r}; this gpuaco reads 1 to {VERSION}"
                )
            return header, {name: _read_array(archive, name) for name in header["arrays"]}
    except InputError:
        raise
    except Exception as error:  # zipfile, json and NumPy report bad bytes with a dozen types
        raise InputError(f"it is damaged or cut short ({error})") from error


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Reads the member to its end, which verifies its checksum, before it believes any size in it."""
    member = archive.getinfo(f"{name}.npy")
    if member.compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    content = io.BytesIO(archive.read(member))
    np.lib.format.read_magic(content)
    shape, _, dtype = np.lib.format.read_array_header_1_0(content)
    if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != member.file_size - content.tell():
        raise ValueError(f"{name} is not a plain array of numbers")
    content.seek(0)
    array = np.lib.format.read_array(content, allow_pickle=False)
    return np.asarray(array, dtype.newbyteorder("="), order="C")

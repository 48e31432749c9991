"""The content of JSON, Avro, MATLAB and NumPy files, as nested lists, mappings and arrays."""

from __future__ import annotations

import json
import math
import re
import struct
import warnings
import zipfile
import zlib
from itertools import islice
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ...core.errors import InputError, import_extra
from ..options import MAX_BYTES, MAX_CELLS, MAX_INTERVALS, check_size

AVRO_MAGIC = b"Obj\x01"
NUMPY_MAGIC = b"\x93NUMPY"
_MATLAB_HEADER_BYTES, _MATLAB_COMPRESSED = 128, 15


def is_json(text: str) -> bool:
    """Whether text starts like JSON, and not like a heading in brackets."""
    return bool(
        re.match(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|null|NaN|-?[\d.e+-]+\s*[,\]]))', text[:1000])
    )


def load_json(text: str) -> Any:
    """One JSON value, or a list of those on the lines of the text."""
    check_size(text.count(","), MAX_INTERVALS, "values")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except ValueError as error:
        raise InputError(f"the JSON is truncated or damaged ({error}). Export it again.") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply. Save the intervals as one list.") from None


def load_avro(path: Path) -> list[Any]:
    """The records of an Avro file, such as Empatica's EmbracePlus writes."""
    fastavro = import_extra("fastavro", "avro", "Reading Avro files")
    try:
        with path.open("rb") as file:
            records = list(islice(fastavro.reader(file), MAX_INTERVALS + 1))
    except (
        *(ValueError, EOFError, LookupError, TypeError, StopIteration, OverflowError, zlib.error),
        fastavro.schema.SchemaParseException,
    ) as error:
        raise InputError(
            f"the Avro file is truncated or damaged ({error}). Copy it again."
        ) from None
    check_size(len(records), MAX_INTERVALS, "or more records")
    return records


def is_matlab(head: bytes, path: Path) -> bool:
    """Whether a file is MATLAB's. The oldest version has no mark but its extension."""
    is_marked = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    return is_marked or (path.suffix.lower() == ".mat" and b"\0" in head[:4])


def load_matlab(path: Path) -> dict[str, Any]:
    """The variables of a MATLAB file of a version up to 7."""
    from scipy.io import loadmat, matlab

    try:
        with path.open("rb") as file:
            version = matlab.matfile_version(file)[0]
        if version == 2:
            raise InputError(
                "it is a MATLAB file of version 7.3, which is not supported. Save it with "
                "save(name, '-v7')."
            )
        if version == 1:
            check_size(_unpacked_size(path.read_bytes()), MAX_BYTES // 4, "bytes unpacked")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about duplicate names and MATLAB's own objects
            variables = loadmat(file, simplify_cells=True)
    except InputError:
        raise
    except (matlab.MatReadError, ValueError, TypeError, IndexError, OSError, zlib.error) as error:
        raise InputError(
            f"the MATLAB file is truncated or damaged ({error}). Save it again."
        ) from None
    if any(isinstance(value, matlab.MatlabOpaque) for value in variables.values()):
        plain = {n: v for n, v in variables.items() if not isinstance(v, matlab.MatlabOpaque)}
        if all(name.startswith("__") for name in plain):
            raise InputError(
                "it holds a MATLAB table or other object, which only MATLAB can read. Save its "
                "columns as arrays, or use writetable."
            )
        variables = plain
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _unpacked_size(content: bytes) -> int:
    """The bytes of all variables. A compressed one states its size in its first eight."""
    order = "<" if content[126:128] == b"IM" else ">"
    place, total = _MATLAB_HEADER_BYTES, 0
    while place + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        place += 8
        tag = b""
        if kind == _MATLAB_COMPRESSED:
            tag = zlib.decompressobj().decompress(content[place : place + min(size, 4096)], 8)
        total += struct.unpack(f"{order}II", tag)[1] if len(tag) == 8 else min(size, len(content))
        place += size
    return total


def is_npz(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is one that numpy.savez wrote."""
    names = archive.namelist()
    return bool(names) and all(name.endswith(".npy") and "/" not in name for name in names)


def load_numpy(path: Path) -> Any:
    """The array of a .npy file, or the arrays of a .npz file by name. Pickles are never run."""
    try:
        if not zipfile.is_zipfile(path) or path.suffix.lower() == ".npy":
            with path.open("rb") as file:
                return _array(file, path.stat().st_size)
        with zipfile.ZipFile(path) as archive:
            items = archive.infolist()
            check_size(sum(item.file_size for item in items), MAX_BYTES, "bytes unpacked")
            return {i.filename[:-4]: _array(archive.open(i), i.file_size) for i in items}
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"the NumPy file is truncated or damaged ({error}). Save it again."
        ) from None


def _array(file: IO[bytes], n_bytes: int) -> np.ndarray:
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are never loaded since they can run code. "
            "Save each series as an array of numbers."
        )
    check_size(max(shape, default=1), MAX_INTERVALS, "values in a row")
    check_size(math.prod(shape), MAX_CELLS, "values")
    if math.prod(shape) * dtype.itemsize > n_bytes:
        raise ValueError("it is shorter than its header states")
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    return array.astype(array.dtype.newbyteorder("="), copy=False)

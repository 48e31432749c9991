"""Feature tables in CSV, Parquet and NPZ, written a part at a time."""

from __future__ import annotations

import pickle
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.compiled import Floats
from ..core.errors import InputError
from .csv_cells import csv_header, csv_rows, csv_text

__all__ = ["Part", "csv_text", "read_table", "writer_for"]

#: The arrays of an NPZ file that are no column.
RESERVED_NAMES = ("X", "feature_names")
_FEWEST_ROWS = 500
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


class Part(NamedTuple):
    """Rows of a table: their metadata, and their features."""

    meta: pd.DataFrame
    features: Floats


Writer = Callable[[Path, list[str], Iterable[Part]], None]


def writer_for(path: Path) -> Writer:
    """The writer that a file's extension asks for. It takes a path, feature names and parts."""
    writers = {".csv": _write_csv, ".parquet": _write_parquet, ".npz": _write_npz}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: the output's name must end in .csv, .parquet or .npz.")
    return writers[path.suffix.lower()]


def read_table(path: Path, text_columns: list[str]) -> pd.DataFrame:
    """Load a table as it was before it was written."""
    if path.suffix.lower() == ".parquet":
        table = pd.read_parquet(path)
    elif path.suffix.lower() == ".npz":
        with np.load(path) as arrays:
            meta = {name: arrays[name] for name in arrays.files if name not in RESERVED_NAMES}
            features = pd.DataFrame(arrays["X"], columns=arrays["feature_names"])
        table = pd.concat((pd.DataFrame(meta), features), axis=1)
    else:
        table = pd.read_csv(
            path,
            converters=dict.fromkeys(text_columns, lambda text: text.removeprefix("'")),
            keep_default_na=False,
            na_values=[""],
            **_EXACT_FLOATS,
        )
    for name in table.columns.intersection(text_columns):
        table[name] = table[name].astype("str").where(table[name].notna() & (table[name] != ""))
    return table


def _gathered(parts: Iterable[Part]) -> Iterator[Part]:
    """Short parts joined, since taking a DataFrame apart costs more than writing a few rows."""
    waiting: list[Part] = []
    n_rows = 0
    for part in parts:
        waiting.append(part)
        n_rows += len(part.features)
        if n_rows >= _FEWEST_ROWS:
            yield _joined(waiting)
            waiting, n_rows = [], 0
    if waiting:
        yield _joined(waiting)


def _joined(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    metas, features = zip(*parts, strict=True)
    return Part(pd.concat(metas, ignore_index=True), np.concatenate(features))


def _write_csv(path: Path, names: list[str], parts: Iterable[Part]) -> None:
    with path.open("wb") as file:
        for part in _gathered(parts):
            if file.tell() == 0:
                file.write(csv_header([*part.meta.columns, *names]))
            file.writelines(csv_rows(part.meta, part.features))


def _write_parquet(path: Path, names: list[str], parts: Iterable[Part]) -> None:
    from .parquet import write_parquet  # pyarrow is slow to import

    write_parquet(path, names, parts)


def _write_npz(path: Path, names: list[str], parts: Iterable[Part]) -> None:
    """An array's header needs its final shape, so the parts wait in temporary files."""
    with (
        tempfile.TemporaryFile(dir=path.parent) as features,
        tempfile.TemporaryFile(dir=path.parent) as metas,
    ):
        n_rows = n_parts = 0
        types: dict[str, np.dtype[Any]] = {}
        for part in _gathered(parts):
            features.write(np.ascontiguousarray(part.features, "<f8").data)
            arrays = {str(name): _plain_array(column) for name, column in part.meta.items()}
            pickle.dump(arrays, metas)
            types = {n: np.result_type(a, types.get(n, a.dtype)) for n, a in arrays.items()}
            n_rows, n_parts = n_rows + len(part.meta), n_parts + 1
        with zipfile.ZipFile(path, "w") as archive:
            features.seek(0)
            with _open_array(archive, "X", np.dtype("<f8"), (n_rows, len(names))) as member:
                shutil.copyfileobj(features, member, 2**20)
            labels = np.array(names)
            with _open_array(archive, "feature_names", labels.dtype, labels.shape) as member:
                member.write(labels.tobytes())
            for name, dtype in types.items():
                metas.seek(0)
                with _open_array(archive, name, dtype, (n_rows,)) as member:
                    for _ in range(n_parts):
                        member.write(pickle.load(metas)[name].astype(dtype).tobytes())


def _plain_array(column: pd.Series) -> Any:
    if column.dtype.kind in "if":
        return column.to_numpy()
    return np.array(column.fillna("").tolist(), dtype=np.str_)


def _open_array(
    archive: zipfile.ZipFile, name: str, dtype: np.dtype[Any], shape: tuple[int, ...]
) -> IO[bytes]:
    # A bare ZipInfo carries no time of writing, so equal tables give equal files.
    member = archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True)
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(member, header)
    return member

"""The table of beats in nested data, as JSON, MATLAB and NumPy files hold it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ..errors import NoBeatsError
from ..options import MAX_CELLS, MAX_INTERVALS, ReadOptions, check_size
from .cells import Field, Table
from .columns import may_be_intervals, sort_columns
from .sources import frame_table
from .vocabulary import names_beats, names_ecg, role_of, says, words_of

_MAX_DEPTH, _MAX_TABLES, _MAX_COLUMNS = 12, 1000, 1000
_LONGEST_SETTING = 12  # a longer list is data
_PLAIN_NAMES = r"values?|data|samples|duration( \w+)?"  # they take their parent's name as well
_ROLES_OF_A_PACKET = ("subject", "record", "time", "fs")
_TELLING_FACTS = r"fs|unit|type|start( ?(date|time))*"
#: How well a column's name or values speak for it.
UNLIKELY, PLAUSIBLE, ECG, BEATS, INTERVALS = range(5)


class Found(NamedTuple):
    """Lists of equal length that lie side by side, and the single values around them."""

    path: tuple[str, ...]
    columns: dict[str, Any]
    facts: dict[str, Any]


def nested_table(data: Any, options: ReadOptions) -> Table:
    """The table that the `column` option names, or else the only one that may hold beats."""
    _, tables, others = best_tables(data, options)
    names = [field.name or str(field) for table in tables for field in table.fields][:20]
    if not tables:
        raise NoBeatsError("it holds no list of numbers. Choose a file of intervals or beat times.")
    if len(tables) > 1:
        raise InputError(
            f"it is unclear which list holds the beats. Name one of {names} as column."
            if len(set(names)) == len(names)
            else f"it has several lists of the same name ({names}). Save each in a file of its own."
        )
    left_out = [
        f"{table.name}/{field.name}".strip("/") for table in others for field in table.fields
    ]
    if not left_out:
        return tables[0]
    return replace(tables[0], left_out=(f"the lists {', '.join(map(repr, left_out[:20]))}",))


def best_tables(data: Any, options: ReadOptions) -> tuple[int, list[Table], list[Table]]:
    """How likely the likeliest tables are to hold beats, those tables, and the others."""
    tables = [_table(found) for found in islice(_walk(data, (), {}), _MAX_TABLES)]
    tables = [table for table in tables if any(field.kind != "text" for field in table.fields)]
    every = tables
    if options.column is not None:
        wanted = str(options.column).casefold()
        named = [t for t in tables if any(field.name.casefold() == wanted for field in t.fields)]
        tables = named or tables
    ranks = [max(_rank(field, options) for field in table.fields) for table in tables]
    best = max(ranks, default=UNLIKELY)
    tables = [table for table, rank in zip(tables, ranks, strict=True) if rank == best]
    return best, tables, [table for table in every if not any(table is t for t in tables)]


def _rank(field: Field, options: ReadOptions) -> int:
    if field.kind != "number":
        return UNLIKELY
    if names_ecg(field.name):
        return INTERVALS + 1 if options.kind == "ecg" else ECG
    if role_of(field.name) == "rr":
        return INTERVALS
    if role_of(field.name) not in ("time", "other"):
        return UNLIKELY
    if sort_columns([field], ReadOptions()).of("clock"):
        return BEATS if names_beats(field.name) else UNLIKELY
    return PLAUSIBLE if may_be_intervals(field.first_numbers) else UNLIKELY


def _table(found: Found) -> Table:
    table = frame_table(pd.DataFrame(found.columns))
    facts = {
        "fs" if role_of(key) == "fs" else "unit" if says(key, "units?") else words_of(key): value
        for key, value in found.facts.items()
    }
    # As titles, they are read by the same rules as those above a table of text.
    remarks = [f"{key}: {facts[key]}" for key in facts if re.fullmatch(_TELLING_FACTS, key)]
    name = "/".join(found.path)
    return replace(table, remarks="\n".join([*remarks, name]), name=name)


def _walk(node: Any, path: tuple[str, ...], facts: dict[str, Any]) -> Iterator[Found]:
    if len(path) > _MAX_DEPTH:
        return
    node = _unwrapped(node)
    if isinstance(node, dict):
        yield from _walk_mapping(node, path, facts)
    elif _is_column(node):
        yield Found(path, {_name(path): node}, facts)
    elif isinstance(node, np.ndarray) and node.ndim == 2:
        matrix = node if len(node) >= node.shape[1] else node.T
        check_size(matrix.shape[1], _MAX_COLUMNS, "columns")
        # Only a lead's name holds for every column; "rr" often names (time, interval).
        prefix = _name(path) if names_ecg(_name(path)) else "column"
        yield Found(path, {f"{prefix} {i}": column for i, column in enumerate(matrix.T)}, facts)
    elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        yield from _walk_records(node, path, facts)
    elif isinstance(node, list):
        for i, item in enumerate(node[:_MAX_TABLES]):
            yield from _walk(item, (*path[:-1], f"{_name(path)} {i}".strip()), facts)


def _walk_mapping(
    node: dict[Any, Any], path: tuple[str, ...], facts: dict[str, Any]
) -> Iterator[Found]:
    items = {str(key): _unwrapped(value) for key, value in node.items()}
    facts = facts | {key: value for key, value in items.items() if _is_single(value)}
    for value in items.values():  # such as {"meta": {"fs": 250}, "peaks": [...]}
        if isinstance(value, dict) and not any(map(_is_series, value.values())):
            facts = {str(key): v for key, v in value.items() if _is_single(v)} | facts
    by_length: dict[int, dict[str, Any]] = defaultdict(dict)
    for key, value in items.items():
        if _is_column(value):
            by_length[len(value)][_name((*path, key))] = value
        else:
            yield from _walk(value, (*path, key), facts)
    for length, columns in list(by_length.items()):
        # The times of the beats are one more than the intervals, and show their dropouts.
        if any(role_of(name) == "rr" and not says(name, "t") for name in columns):
            longer = by_length.get(length + 1, {})
            for name in [name for name in longer if says(name, r"t|ts|time\w*")]:
                columns[name] = longer.pop(name)[1:]
    for columns in filter(None, by_length.values()):
        check_size(len(columns), _MAX_COLUMNS, "lists")
        yield Found(path, columns, facts)


def _walk_records(
    records: list[dict[str, Any]], path: tuple[str, ...], facts: dict[str, Any]
) -> Iterator[Found]:
    """A row for each record. A list inside the records gives rows that repeat their values."""
    rows = [_flat(record, path) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(len(names) * len(rows), MAX_CELLS // 4, "cells")
    lists = {name for row in rows for name, value in row.items() if not _is_single(value)}
    singles = [name for name in names if name not in lists]
    if len(rows) > 1 and singles:
        yield Found(path, {name: [row.get(name) for row in rows] for name in singles}, facts)
    if len(rows) == 1:
        yield from _walk(records[0], path, facts)
        return
    kept = [n for n in singles if role_of(n) in _ROLES_OF_A_PACKET or says(n, "date|stamp|utc")]
    for name in (name for name in names if name in lists):
        pairs = [(row, item) for row in rows for item in _as_list(row.get(name))]
        check_size(len(pairs), MAX_INTERVALS, "values")
        if len(path) < _MAX_DEPTH and pairs and all(isinstance(i, dict) for _, i in pairs):
            inner = [{key: row.get(key) for key in kept} | item for row, item in pairs]
            yield from _walk_records(inner, (*path, name), facts)
        elif pairs and all(_is_single(item) for _, item in pairs):
            columns = {key: [row.get(key) for row, _ in pairs] for key in kept}
            yield Found((*path, name), columns | {name: [item for _, item in pairs]}, facts)


def _flat(record: dict[str, Any], path: tuple[str, ...]) -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict) and len(path) < _MAX_DEPTH:
            flat.update(_flat(value, (*path, key)))
        else:
            flat[_name((*path[-1:], key))] = value
    return flat


def _unwrapped(node: Any) -> Any:
    """Turn the other ways of writing a list or a table into the plain ones."""
    if isinstance(node, np.ndarray):
        if node.dtype.names:
            return {name: node[name] for name in node.dtype.names}
        node = node.squeeze()
        return node if node.ndim and node.dtype.kind != "O" else node.tolist()
    if isinstance(node, dict):
        if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):  # pandas
            return [
                dict(zip(map(str, node["columns"]), _as_list(r), strict=False))
                for r in node["data"]
            ]
        is_numbered = len(node) > 2 and all(str(key).isdigit() for key in node)
        if is_numbered and all(map(_is_single, node.values())):
            return list(node.values())
    is_rows = isinstance(node, list) and len(node) > 1 and all(isinstance(r, list) for r in node)
    if is_rows and len({len(row) for row in node}) == 1 and all(map(_is_column, node)):
        with suppress(ValueError, OverflowError):
            return np.array(node, dtype=np.float64)
        return [{f"column {i}": cell for i, cell in enumerate(row)} for row in node]
    return node


def _is_single(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float | np.generic)


def _is_series(value: Any) -> bool:
    """Whether a value is a list of its own, to which the facts beside it belong."""
    return isinstance(value, list | np.ndarray) and len(value) > _LONGEST_SETTING


def _is_column(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and len(value) > 0 and value.dtype.kind in "iufbUmM"
    return isinstance(value, list) and len(value) > 0 and all(map(_is_single, value))


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | np.ndarray) else [value]


@lru_cache(maxsize=1024)
def _name(path: tuple[str, ...]) -> str:
    if len(path) > 1 and re.fullmatch(_PLAIN_NAMES, words_of(path[-1])):
        return " ".join(path[-2:])
    return path[-1] if path else ""

"""What the benchmarks share. They find the recordings through RHYTHMFEATURES_DATA."""

import os
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import rhythmfeatures as rf


def load(name: str, records: Iterable[str] | None = None, **options: Any) -> list[rf.Recording]:
    """A database that is on this machine. A benchmark never downloads."""
    return rf.datasets.load(name, records, download_if_missing=False, **options)


def folder(name: str) -> Path:
    """The folder of a database."""
    found = rf.datasets.locate(name)
    if found is None:
        raise SystemExit(f"Set RHYTHMFEATURES_DATA to a folder that holds {name}.")
    return found


def show(title: str, rows: Any, digits: int = 3) -> None:
    """Print a Markdown table."""
    table = pd.DataFrame(rows)
    lines = [list(map(str, table.columns)), ["---"] * table.shape[1]]
    lines += [[_cell(value, digits) for value in row] for row in table.astype(object).to_numpy()]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def hardware() -> str:
    """The processor, its cores, and the Python version."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    name = next(names, platform.processor())
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "-" if pd.isna(value) else f"{value:.{digits}f}"
    return str(value)

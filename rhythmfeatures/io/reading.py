"""`read`: from a path to a `Recording`."""

from pathlib import Path

from .recording import MAX_GAP, Recording
from .wfdb_records import read_wfdb


def read(
    path: str | Path,
    *,
    annotator: str | None = None,
    fs: float | None = None,
    max_gap: float = MAX_GAP,
) -> Recording:
    """Read a WFDB record, named without extension."""
    return read_wfdb(Path(path), annotator=annotator, fs=fs, max_gap=max_gap)

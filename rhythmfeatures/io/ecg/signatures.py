"""How the files of signals are known, and which of them belong together."""

from __future__ import annotations

import re
from pathlib import Path

from ...data.recording import Recording
from ..options import ReadOptions
from ..readers import head_of
from .ishne import is_ishne, read_ishne


def is_edf(head: bytes) -> bool:
    """Whether these are the first bytes of an EDF file."""
    start = re.fullmatch(rb"(\d\d\D){2}\d\d(\d\d\D){2}\d\d", head[168:184])
    return head.startswith(b"0       ") and bool(start)


def ishne_signal_of(path: Path) -> list[Path]:
    """The file of the signal that goes with ISHNE annotations."""
    return [path.with_suffix(".ecg"), path.with_suffix(".ECG")] * (path.suffix.lower() == ".ann")


def read_ishne_pair(path: Path, options: ReadOptions) -> Recording:
    """Read an ISHNE file, or with kind="ecg" the signal beside it."""
    signal = path.with_suffix(".ECG" if path.suffix.isupper() else ".ecg")
    is_redirected = options.kind == "ecg" and is_ishne(head_of(signal))
    return read_ishne(signal if is_redirected else path, options)

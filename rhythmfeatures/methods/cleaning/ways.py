"""The names that `clean=` and `--clean` take. The command line reads them without loading NumPy."""

from __future__ import annotations

from typing import Literal

Way = Literal["limits", "normal", "repair"]

#: What each way does, as the end of a sentence that starts with its name.
WAYS: dict[Way, str] = {
    "limits": "removes the intervals that break fixed limits",
    "normal": "removes ectopic beats, detector errors and noise",
    "repair": "mends single faults and removes noise",
}

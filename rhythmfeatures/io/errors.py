"""The error for a sound file that holds no heartbeats, and the doubts that reading raises."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import InputError, current_doubts, current_source


class NoBeatsError(InputError):
    """The file is intact, but holds no beats. Such files are passed over in an archive."""


@contextmanager
def doubts_about(part: str = "") -> Iterator[list[str]]:
    """Collect the doubts that are warned of. Their warnings name this `part` of the file too."""
    doubts: list[str] = []
    kept = current_doubts.set(doubts)
    named = current_source.set(current_source.get() + f": {part}" * bool(part))
    try:
        yield doubts
    finally:
        current_source.reset(named)
        current_doubts.reset(kept)

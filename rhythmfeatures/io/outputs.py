"""Names for the files that a command writes for each recording."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .atomic import shortened

if TYPE_CHECKING:
    from ..data.recording import Recording


def file_names(recordings: Sequence[Recording]) -> list[str]:
    """A stem for each recording that differs from the others even where letter case is ignored.

    A name may come from a file's content, so it must not steer where anything is written.
    """
    stems = (re.sub(r"[^\w.-]+", "_", record.name).lstrip(".") for record in recordings)
    safe = [shortened(stem) or "_" for stem in stems]
    uses = Counter(name.casefold() for name in safe)
    taken, names = set(uses), []
    for number, name in enumerate(safe, start=1):
        if uses[name.casefold()] > 1:
            while name.casefold() in taken:
                name += f"_{number}"
            taken.add(name.casefold())
        names.append(name)
    return names

"""The work on one input, which is the same in this process, in a thread and on a cluster."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..data.names import Naming, distinct_names
from ..data.recording import Recording
from ..io.readers import File, Reader, added_readers, using_readers
from ..io.reading import read_source
from .description import Origin, checksum
from .formats import RESERVED_NAMES, Part
from .recipe import Recipe
from .sheet import Sheet

#: For "labels" and "spans", the name under which that sheet lists a record, or None.
Keys = dict[str, str | None]


class RecordSummary(NamedTuple):
    """What became of one recording."""

    name: str
    subject: str
    n_rows: int
    keys: Keys
    is_dirty: bool = False


class Outcome(NamedTuple):
    """What became of one input.

    `files` are its entries in the description. Its rows are in `parts`, unless they have been
    written to a file of their own, whose checksum is then `sha256`.
    """

    records: list[RecordSummary]
    files: list[dict[str, str]]
    parts: list[Part]
    sha256: str | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Job:
    """All that a worker needs to turn the position of an input into its rows.

    `sheets` may have the keys "labels" and "spans". `is_alone` says that the run has one input.
    """

    recipe: Recipe
    paths: list[Path]
    naming: Naming
    sheets: dict[str, Sheet]
    origin: Origin
    is_alone: bool
    readers: tuple[Reader, ...] = field(default_factory=added_readers)

    def __call__(self, position: int) -> Outcome:
        if "spans" in self.sheets and not self.sheets["spans"].may_list(position):
            name = self.naming.names[position]
            keys = {what: sheet.key(position, [], True) for what, sheet in self.sheets.items()}
            return Outcome([RecordSummary(name, name, 0, keys)], [], [])
        try:
            with using_readers(self.readers):
                recordings = read_source(self.paths[position], self.recipe.read)
            records, parts = [], []
            for recording, keys in self._named(position, recordings):
                part = self._rows(recording, keys)
                n_rows = len(part.meta) if part else 0
                is_dirty = n_rows > 0 and self.recipe.is_too_dirty(recording)
                records.append(
                    RecordSummary(recording.name, recording.subject, n_rows, keys, is_dirty)
                )
                parts += [part] if part and n_rows else []
            files = [
                {"path": self.origin.relative(path), "sha256": checksum(path)}
                for path in dict.fromkeys(path for item in recordings for path in item.sources)
            ]
            return Outcome(records, files, parts)
        except Exception as error:  # whatever is wrong with one file must not lose the others
            is_plain = isinstance(error, InputError | OSError | ImportError)
            return self.failed(position, str(error) if is_plain else repr(error))

    def failed(self, position: int, cause: str) -> Outcome:
        """The outcome of an input that gives no rows, with a message that names it."""
        path = self.paths[position]
        is_named = cause.startswith(str(path.parent / self.naming.own_names[position]))
        return Outcome([], [], [], failure=cause if is_named else f"{path}: {cause}")

    def own_reader(self, position: int) -> str | None:
        """The format of an input, if a reader that the user added takes it."""
        file = File(self.paths[position])
        return next((reader.format for reader in self.readers if reader.matches(file)), None)

    @cached_property
    def carried(self) -> dict[str, tuple[Sheet, str]]:
        """The columns that come from sheets, by their names in the table, which are their own."""
        features = (column.name for column in self.recipe.columns())
        taken, carried = {*self.recipe.meta_columns(), *features, *RESERVED_NAMES}, {}
        for sheet in self.sheets.values():
            for column in sheet.carried():
                name = column
                while name in taken or name in carried:
                    name = f"sheet_{name}"
                carried[name] = sheet, column
        return carried

    def _rows(self, recording: Recording, keys: Keys) -> Part | None:
        if "spans" not in keys:
            part = self.recipe.apply(recording)
        elif keys["spans"] is None:
            return None
        else:
            spans = self.sheets["spans"].rows(keys["spans"])[["start", "end"]]
            part = self.recipe.apply(recording, spans.assign(record=recording.name))
        for name, (sheet, column) in self.carried.items():
            part.meta[name] = sheet.values(column, keys[sheet.what], len(part.meta))
        return part

    def _named(
        self, position: int, recordings: list[Recording]
    ) -> Iterator[tuple[Recording, Keys]]:
        own_name, input_name = self.naming.own_names[position], self.naming.names[position]
        prefix = "" if self.is_alone else f"{input_name}/"  # for the people of a long table
        names = [input_name if r.name == own_name else prefix + r.name for r in recordings]
        names_a_record = input_name in names
        for recording, name in zip(
            recordings, distinct_names(names, [None] * len(names)), strict=True
        ):
            is_the_input, subject, keys = recording.name == own_name, recording.subject, {}
            if is_the_input:
                subject = self.naming.subject(position, subject)
            for what, sheet in self.sheets.items():
                whole_file = is_the_input or not names_a_record
                keys[what] = sheet.key(position, (name, recording.name), whole_file)
                if keys[what] is not None and "subject" in sheet.table:
                    subject = sheet.rows(keys[what])["subject"].iloc[0]
            yield replace(recording, name=name, subject=subject), keys

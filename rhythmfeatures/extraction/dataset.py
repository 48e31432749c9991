"""A table as a folder of Parquet files, each written by the worker that computed it.

The parts gather in a hidden folder beside the output, each with a receipt that says what it was
made from. That folder outlives a killed run, and the next run keeps the parts whose receipts hold.
A part is named after its input and its settings, so a run with other settings never touches it.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .._version import __version__
from ..core.errors import InputError
from ..io.atomic import replacing, shortened, write_text
from ..io.discovery import companions_of
from ..io.readers import using_readers
from .description import checksum
from .formats import writer_for
from .job import Job, Outcome, RecordSummary

_PART = re.compile(r"part-\d+\.parquet")
_FEWEST_DIGITS = 6


def check_dataset(output: Path, inputs: Sequence[Path]) -> None:
    """Refuse a path that a partitioned table may not replace."""
    if output.suffix.lower() != ".parquet":
        raise InputError(f"{output}: the name of a partitioned table must end in .parquet.")
    if not output.parent.is_dir():
        raise InputError(f"{output}: the folder {output.parent} does not exist. Create it.")
    if not output.exists():
        return
    place = output.resolve()
    if any(path.resolve().is_relative_to(place) for path in inputs):
        raise InputError(f"{output}: this holds inputs. Choose another name for the output.")
    if not (output.is_file() or (output.is_dir() and all(map(_is_part, output.iterdir())))):
        raise InputError(
            f"{output}: it holds more than the parts of an earlier table, and would be replaced. "
            "Choose another name for the output."
        )


def _is_part(path: Path) -> bool:
    return path.is_file() and bool(_PART.fullmatch(path.name) or path.name == ".DS_Store")


class Dataset:
    """A partitioned table in the making. Workers call it with the position of an input."""

    def __init__(self, job: Job, output: Path) -> None:
        self.job = job
        self.output = output.resolve()  # write through a link, and keep it
        self.staging = self.output.with_name(f".{shortened(self.output.name)}.parts")
        self._names = [column.name for column in job.recipe.columns()]
        people = [sheet.stored_rows([None, *sheet.people]) for sheet in job.sheets.values()]
        names = [*job.carried, *self._names]
        self._settings = _digest([__version__, job.recipe.to_json(), names, job.is_alone, people])

    def __call__(self, position: int) -> Outcome:
        if not self.staging.is_dir():
            raise InputError(
                f"{self.staging}: a worker cannot see this folder. Write the table to a disk that "
                "all workers share under one path."
            )
        part, key = self._part(position), self._key(position)
        if finished := self._finished(part, key):
            return finished
        outcome = self.job(position)
        if outcome.failure is not None:
            return outcome
        sha256 = None
        if outcome.parts:
            with replacing(part, is_output=False) as temporary:
                writer_for(part)(temporary, self._names, outcome.parts)
                sha256 = checksum(temporary)
        receipt = {"key": key, "records": outcome.records, "files": outcome.files, "sha256": sha256}
        write_text(part.with_suffix(".json"), json.dumps(receipt), is_output=False)
        return outcome._replace(parts=[], sha256=sha256)

    def part_name(self, position: int) -> str:
        """The name of an input's part. Readers take the parts in the order of their names."""
        digits = max(_FEWEST_DIGITS, len(str(len(self.job.paths))))
        return f"part-{position:0{digits}}.parquet"

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the hidden folder for the next run, unless it is empty."""
        self.staging.mkdir(exist_ok=True)
        try:
            yield
        finally:
            with suppress(OSError):
                self.staging.rmdir()

    def publish(self, positions: Sequence[int]) -> None:
        """Put the parts of these inputs in the place of the output, all at once."""
        whole = self.staging / f"whole-{secrets.token_hex(4)}"
        earlier = whole.with_suffix(".earlier")
        whole.mkdir()
        for position in positions:
            part, target = self._part(position), whole / self.part_name(position)
            try:
                os.link(part, target)  # so that a run killed here still has its parts
            except OSError:  # some file systems have no links
                part.rename(target)
        check_dataset(self.output, [])  # hours may have passed since the first check
        try:
            if self.output.exists():
                self.output.rename(earlier)
            whole.rename(self.output)
        finally:
            if earlier.exists() and not self.output.exists():
                earlier.rename(self.output)

    def tidy_up(self, failed: Collection[int]) -> None:
        """Empty the hidden folder, but for earlier work on the inputs that failed this time."""
        kept = {self._input_name(position) for position in failed}
        for path in self.staging.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name.partition("-")[0] not in kept:
                path.unlink(missing_ok=True)

    def forget(self, positions: Iterable[int]) -> None:
        """Remove this run's receipts for inputs that gave no rows, and nothing of other runs."""
        for position in positions:
            self._part(position).with_suffix(".json").unlink(missing_ok=True)

    def _input_name(self, position: int) -> str:
        """Not its position, which moves when another input is added."""
        return _digest(self.job.naming.names[position])

    def _part(self, position: int) -> Path:
        return self.staging / f"{self._input_name(position)}-{self._settings}.parquet"

    def _key(self, position: int) -> str:
        """All that decides an input's rows, apart from the content of the files that it read."""
        job, path = self.job, self.job.paths[position]
        rows = [sheet.stored_rows([sheet.of_input.get(position)]) for sheet in job.sheets.values()]
        with using_readers(job.readers):
            beside = [
                (file.name, file.stat().st_size) for file in companions_of(path, job.recipe.read)
            ]
        reader = job.own_reader(position)
        return _digest([job.origin.relative(path), rows, sorted(beside), reader])

    def _finished(self, part: Path, key: str) -> Outcome | None:
        """The outcome of an earlier run, if its settings, inputs and part are unchanged."""
        try:
            receipt = json.loads(part.with_suffix(".json").read_bytes())
            files, sha256 = receipt["files"], receipt["sha256"]
            folder = self.job.origin.folder
            if (
                receipt["key"] == key
                and all(checksum(folder / file["path"]) == file["sha256"] for file in files)
                and (sha256 is None or checksum(part) == sha256)
            ):
                records = [RecordSummary(*fields) for fields in receipt["records"]]
                return Outcome(records, files, [], sha256)
        except (OSError, ValueError, KeyError, TypeError):
            pass  # then the input is done anew
        return None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]

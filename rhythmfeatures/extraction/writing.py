"""From the outcomes of a job to a table and its description."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from tqdm import tqdm

from ..core.errors import InputError
from ..data.names import warn_of_similar_subjects
from ..io.atomic import check_output, replacing, shortened, together
from .dataset import Dataset, check_dataset
from .description import checksum, describe, description_path
from .formats import writer_for
from .job import Job, Outcome, RecordSummary
from .sheet import Sheet
from .workers import map_in_order

#: Tasks submitted for each thread. Rows that wait for their turn take memory; receipts do not.
_AHEAD_WITH_ROWS, _AHEAD_WITH_RECEIPTS = 2, 16
_KILLED = (
    "its worker died, and so did a second one that had no other record. Give the workers more "
    "memory, or run extract on this input without a cluster to see the cause."
)


@dataclass
class Extraction:
    """What `extract` did.

    Attributes
    ----------
    output, description : Path
        The table, and the JSON file that describes it.
    n_records, n_rows : int
        The recordings and the windows in the table.
    failures : list of str
        A message for each input that could not be used.
    too_short : list of str
        The records that have no complete window.
    """

    output: Path
    description: Path
    n_records: int = 0
    n_rows: int = 0
    failures: list[str] = field(default_factory=list)
    too_short: list[str] = field(default_factory=list)


class Work(NamedTuple):
    """How a table is computed and stored, none of which changes its rows."""

    n_jobs: int | None
    scheduler: str | None
    progress: bool
    partitioned: bool


class Export:
    """One run of a job. `sheet_files` are the files that its labels and spans came from."""

    def __init__(self, job: Job, output: Path, work: Work, sheet_files: dict[str, Path]) -> None:
        if work.scheduler is not None:  # workers have working folders of their own
            job = replace(job, paths=[path.absolute() for path in job.paths])
        self._job, self._work = job, work
        self._result = Extraction(output, description_path(output))
        self._protected = [*job.paths, *sheet_files.values()]
        self._sheet_files = {
            what: {"path": job.origin.relative(file), "sha256": checksum(file)}
            for what, file in sheet_files.items()
        }
        self._records: list[RecordSummary] = []
        self._used: list[dict[str, Any]] = []
        self._failed: dict[int, dict[str, Any]] = {}

    def write(self) -> Extraction:
        """Write the table and its description, and then warn of all that is amiss."""
        check_output(self._result.description, self._protected)
        with _sole_writer(self._result.output):
            if self._work.partitioned:
                self._write_dataset()
            else:
                self._write_file()
        for failure in self._result.failures:
            warnings.warn(f"Left out {failure}", stacklevel=3)
        for sheet in self._job.sheets.values():
            sheet.warn_of_mismatches(*self._matches(sheet))
        warn_of_similar_subjects(record.subject for record in self._records)
        return self._result

    def dirty_records(self) -> list[str]:
        """The records whose HRV came from plainly dirty beats."""
        return [record.name for record in self._records if record.is_dirty]

    def _write_file(self) -> None:
        output = self._result.output
        write = writer_for(output)
        if output.is_dir() and output.suffix.lower() == ".parquet":
            raise InputError(
                f"{output}: this is a folder. Ask for a partitioned table, or name a file."
            )
        check_output(output, self._protected)
        with (
            together(),
            closing(self._outcomes(self._job, _AHEAD_WITH_ROWS)) as outcomes,
            replacing(self._result.description) as new_description,
            replacing(output) as new_table,
        ):
            names = [column.name for column in self._job.recipe.columns()]
            write(new_table, names, (part for outcome in outcomes for part in outcome.parts))
            self._describe(new_description, {"sha256": checksum(new_table)})

    def _write_dataset(self) -> None:
        check_dataset(self._result.output, self._protected)
        dataset = Dataset(self._job, self._result.output)
        with dataset.gathering():
            with closing(self._outcomes(dataset, _AHEAD_WITH_RECEIPTS)) as outcomes:
                parts = {
                    position: {
                        "file": dataset.part_name(position),
                        "rows": sum(record.n_rows for record in outcome.records),
                        "sha256": outcome.sha256,
                    }
                    for position, outcome in enumerate(outcomes)
                    if outcome.sha256 is not None
                }
            if not parts:
                dataset.forget(set(range(len(self._job.paths))) - self._failed.keys())
            with together() as group, replacing(self._result.description) as new_description:
                self._describe(new_description, {"parts": list(parts.values())})
                group.moves.append((self._result.output, partial(dataset.publish, list(parts))))
            dataset.tidy_up(self._failed)

    def _outcomes(
        self, task: Callable[[int], Outcome], ahead: int
    ) -> Generator[Outcome, None, None]:
        positions, work = range(len(self._job.paths)), self._work
        with (
            closing(map_in_order(task, positions, work.n_jobs, work.scheduler, ahead)) as results,
            tqdm(total=len(positions), unit="file", disable=not work.progress, leave=False) as bar,
        ):
            for position, result in enumerate(results):
                outcome = result or self._job.failed(position, _KILLED)
                self._note(position, outcome)
                bar.update()
                yield outcome

    def _note(self, position: int, outcome: Outcome) -> None:
        job, result = self._job, self._result
        entry = {
            "path": job.origin.relative(job.paths[position]),
            "name": job.naming.names[position],
        }
        if outcome.failure is not None:
            result.failures.append(outcome.failure)
            self._failed[position] = entry | {"cause": outcome.failure}
            return
        reader = job.own_reader(position)
        self._used.append(entry | {"files": outcome.files} | ({"reader": reader} if reader else {}))
        self._records += outcome.records
        for record in outcome.records:
            result.n_records += record.n_rows > 0
            result.n_rows += record.n_rows
            if record.n_rows == 0 and "spans" not in record.keys:
                result.too_short.append(record.name)

    def _matches(self, sheet: Sheet) -> tuple[set[str], list[str]]:
        """The rows of the sheet that were used, and the records that have none."""
        keys = [(record.name, record.keys[sheet.what]) for record in self._records]
        return {key for _, key in keys if key}, [name for name, key in keys if key is None]

    def _describe(self, target: Path, content: dict[str, Any]) -> None:
        result = self._result
        for sheet in self._job.sheets.values():
            if result.n_rows or (sheet.what == "spans" and not result.failures):
                sheet.check_any_match(*self._matches(sheet))
        if result.n_rows == 0:
            short = [
                f"{name}: too short for one window. Ask for shorter ones."
                for name in result.too_short
            ]
            raise InputError(
                "\n".join([f"Nothing was written to {result.output}.", *result.failures, *short])
            )
        table = {"file": result.output.name, "rows": result.n_rows, **content}
        text = describe(self._job, table, self._used, [*self._failed.values()], self._sheet_files)
        target.write_text(text, encoding="utf-8")


@contextmanager
def _sole_writer(output: Path) -> Iterator[None]:
    """Refuse a second export to one output. The system frees the lock of a run that is killed."""
    place = output.resolve()
    lock = FileLock(place.with_name(f".{shortened(place.name)}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{output}: another export is writing this table. Wait until it ends, or choose "
            "another name for the output."
        ) from None
    except NotImplementedError:
        warnings.warn(f"{output}: this disk has no locks. Run one export at a time.", stacklevel=5)
    try:
        yield
    finally:
        with suppress(OSError):  # Windows keeps an open file, and filelock removes it there
            Path(lock.lock_file).unlink()
        lock.release()

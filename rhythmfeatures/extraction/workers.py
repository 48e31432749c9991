"""Work shared among threads or a Dask cluster, with results in order and memory bounded."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from joblib import effective_n_jobs

from ..core.threads import in_order
from .cluster import map_on_cluster

_Result = TypeVar("_Result")


def map_in_order(
    function: Callable[[int], _Result],
    positions: Iterable[int],
    n_jobs: int | None,
    scheduler: str | None,
    ahead: int = 2,
) -> Generator[_Result | None, None, None]:
    """Apply `function` to each position, at most `ahead` tasks a thread before the consumer.

    On a cluster, the result is None where the task kills its worker.
    """
    if scheduler is not None:
        yield from map_on_cluster(function, positions, scheduler, ahead)
    else:
        yield from in_order(function, positions, effective_n_jobs(n_jobs), ahead)

"""Work shared among threads, with results in order and memory bounded."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_n_threads = ContextVar("n_threads", default=1)


@contextmanager
def using_threads(n_jobs: int | None) -> Iterator[None]:
    """Within this, `in_order` uses so many threads. -1 means all cores; None changes nothing."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all; got {n_jobs!r}.")
    if n_jobs is not None and n_jobs < 0:
        from joblib import cpu_count  # slow to import

        n_jobs = max(cpu_count() + 1 + n_jobs, 1)
    token = _n_threads.set(n_jobs or _n_threads.get())
    try:
        yield
    finally:
        _n_threads.reset(token)


def in_order(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    n_threads: int | None = None,
    ahead: int = 2,
) -> Generator[_Result, None, None]:
    """Apply `function` to each item, at most `ahead` tasks a thread before the consumer.

    A lone item gets all the threads for its own work, and each of several items gets one.
    """
    n_threads, items = n_threads or _n_threads.get(), list(items)

    def task(item: _Item) -> _Result:
        with using_threads(n_threads if len(items) == 1 else 1):
            return function(item)

    if n_threads == 1 or len(items) == 1:
        yield from map(task, items)
        return
    pool = ThreadPoolExecutor(n_threads)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(task, item))
            if len(pending) >= ahead * n_threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)

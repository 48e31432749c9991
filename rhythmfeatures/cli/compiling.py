"""The first run of a command: say that it compiles, and let spare cores do a part of that.

numba compiles one kernel at a time in a process. So helper processes start on the jobs of
`warm_up.py` while the command imports its libraries. It joins them when it first needs a kernel
of its own, and then finds the others in the cache.
"""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .common import say

_MOST_PROCESSES = 3  # each takes about 200 MB, and more would find nothing left to do
#: Seconds. After this wait for a helper, the command compiles what is missing itself.
_PATIENCE = 10


@contextmanager
def compiling_ahead(work: Sequence[str]) -> Iterator[None]:
    """If anything must be compiled, share out the jobs that `warm_up.JOBS` lists for `work`."""
    from numba.core import event

    from ..methods.intervals import as_seconds

    class Listener(event.Listener):
        has_started = may_join = False
        depth = 0  # a kernel's compilation holds those of its subroutines
        join: Callable[[], None] | None = None

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if not self.has_started:
                self.has_started = True
                say("Compiling kernels for their first use, which takes a few seconds.")
                self.join = _start_helpers(work, cleanup)

        def on_end(self, ended: Any) -> None:
            self.depth -= 1
            has_succeeded = bool(ended.data["dispatcher"].signatures)  # Ctrl-C also ends one
            if self.may_join and self.join and not self.depth and has_succeeded:
                join, self.join = self.join, None
                join()

    with ExitStack() as cleanup, event.install_listener("numba:compile", listener := Listener()):
        as_seconds([1.0])  # every command needs this kernel, and it tells of an empty cache at once
        listener.may_join = True
        yield


def _start_helpers(work: Sequence[str], cleanup: ExitStack) -> Callable[[], None] | None:
    """Returns a function that takes a share of the jobs, and waits for the rest."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = min((cores or 1) - 1, _MOST_PROCESSES, len(work))
    # -P keeps the working folder off the path, so the package's own place is given.
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.getenv("PYTHONPATH"))))
    helpers = []
    with suppress(OSError):  # the command then compiles everything itself
        claims = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        for _ in range(count):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.warm_up", claims, *work],
                env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            cleanup.callback(helper.wait)
            cleanup.callback(helper.kill)  # numba writes each cached file whole or not at all
            helpers.append(helper)

    def join() -> None:
        from .warm_up import end_of_share, warm_up

        with _never_collected():
            warm_up(work, Path(claims))
        deadline = time.monotonic() + _PATIENCE
        for helper in helpers:
            done = end_of_share(Path(claims), helper.pid)
            while helper.poll() is None and not done.exists() and time.monotonic() < deadline:
                time.sleep(0.01)

    return join if helpers else None


@contextmanager
def _never_collected() -> Iterator[None]:
    """Most of what the compiler makes stays in use, and each search of it for garbage is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()

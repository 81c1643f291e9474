"""Running tasks on threads, a few at a time."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from biotui.model.progress import Progress
from compute.interrupt import interruptible
from compute.jit import compiling
from compute.memory import reuse_memory

T = TypeVar("T")
R = TypeVar("R")
MAX_DEFAULT_THREADS = 8
"""An acquisition server has other work to do, and each thread holds a block in memory."""
COMPILING = "compiling (first use only)"

reuse_memory()


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_DEFAULT_THREADS)


class _SerialBlas:
    """While any pool of ours runs, BLAS has no threads of its own.

    They spin between small products, which made a check take 60% longer and `jobs=1` use all cores.
    """

    def __init__(self) -> None:
        # Re-entrant, as the garbage collector may close an abandoned pool at any point.
        self._lock, self._pools = threading.RLock(), 0
        self._limit: Any = None

    def begin(self) -> None:
        with self._lock:
            self._pools += 1
            if self._pools == 1 and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
                from threadpoolctl import threadpool_limits

                self._limit = threadpool_limits(1, "blas")

    def end(self) -> None:
        with self._lock:
            self._pools -= 1
            if not self._pools and self._limit:
                self._limit.restore_original_limits()
                self._limit = None


_blas = _SerialBlas()


def as_finished(
    work: Callable[[T], R], tasks: Iterable[T], progress: Progress, jobs: int | None = None
) -> Iterator[R]:
    """`work(task)` for each task, in order of completion, with few results waiting at a time."""
    work, jobs = interruptible(progress.check)(work), jobs or default_jobs()
    pool = ThreadPoolExecutor(jobs, thread_name_prefix="biotui")
    queue = iter(tasks)
    running: set[Future[R]] = set()
    _blas.begin()
    try:
        while True:
            running |= {pool.submit(work, task) for task in islice(queue, 2 * jobs - len(running))}
            if not running:
                return
            done, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
            progress.check()
            if not done and compiling():
                progress(progress.fraction, COMPILING)
            for future in done:
                yield future.result()
    except KeyboardInterrupt:
        progress.cancel()  # Python waits for the threads before it exits.
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        _blas.end()


def in_order(
    work: Callable[[T], R], tasks: Iterable[T], progress: Progress, jobs: int | None = None
) -> Iterator[R]:
    """As `as_finished`, in the order of the tasks, so that a sum does not depend on the threads."""
    waiting: dict[int, R] = {}
    due = 0
    for n, found in as_finished(lambda t: (t[0], work(t[1])), enumerate(tasks), progress, jobs):
        waiting[n] = found
        while due in waiting:
            yield waiting.pop(due)
            due += 1

"""Running tasks on threads, a few at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from biotui.model.progress import Progress
from compute.interrupt import interruptible
from compute.jit import compiling

T = TypeVar("T")
R = TypeVar("R")
MAX_DEFAULT_THREADS = 8
"""An acquisition server has other work to do, and each thread holds a block in memory."""
COMPILING = "compiling (first use only)"


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_DEFAULT_THREADS)


def as_finished(
    work: Callable[[T], R], tasks: Iterable[T], progress: Progress, jobs: int | None = None
) -> Iterator[R]:
    """`work(task)` for each task, in order of completion, with few results waiting at a time."""
    work, jobs = interruptible(progress.check)(work), jobs or default_jobs()
    pool = ThreadPoolExecutor(jobs, thread_name_prefix="biotui")
    queue = iter(tasks)
    running: set[Future[R]] = set()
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

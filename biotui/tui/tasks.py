"""Work beside the keys, in Textual's thread workers, with progress and cancel."""

import asyncio
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from textual.app import App
from textual.message import Message

from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from compute.interrupt import interruptible

T = TypeVar("T")


@dataclass(eq=False)
class Task:
    label: str
    """Empty for work that shows no progress."""
    owner: object
    slot: Hashable
    grace: float
    progress: Progress = field(default_factory=Progress)
    started: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)


class TaskEnded(Message):
    """From a worker to the app, which calls `outcome` unless the task was cancelled meanwhile."""

    def __init__(self, task: Task, outcome: Callable[[], Any]) -> None:
        super().__init__()
        self.task, self.outcome = task, outcome


class Tasks:
    """A cancelled worker's thread would run on, so each task has a `Progress` that ends it."""

    def __init__(self, app: App[Any], on_error: Callable[[Exception], None]) -> None:
        self._app, self._on_error = app, on_error
        self._running: dict[tuple[int, Hashable], Task] = {}
        self._in_threads: set[Task] = set()
        self._one_ended = asyncio.Event()

    def start(
        self,
        owner: object,
        slot: Hashable,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], Any] | None = None,
        failed: Callable[[Exception], Any] | None = None,
        grace: float = 0.0,
    ) -> None:
        """Start `work`, cancelling what the owner has in that slot.

        `done` or `failed` is called on the app's thread. For `grace` seconds the next key and the
        next frame wait for it, which spares a frame of something half done.
        """
        key = id(owner), slot
        if key in self._running:
            self._running[key].progress.cancel()
        task = self._running[key] = Task(label, owner, slot, grace)

        def attempt() -> Callable[[], Any]:
            try:
                with interruptible(task.progress.check):
                    value = work(task.progress)
            except Cancelled:
                return lambda: None
            except Exception as error:
                caught = error
                return lambda: (failed or self._on_error)(caught)
            return lambda: done and done(value)

        pending = [attempt]  # Textual keeps `run` until a full collection, but not the data too.

        def run() -> None:
            self._in_threads.add(task)
            try:
                self._app.post_message(TaskEnded(task, pending.pop()()))
            finally:
                self._in_threads.discard(task)
                task.ended.set()

        self._app.run_worker(run, str(slot), "tasks", label or "quiet", False, thread=True)

    def hand_over(self, ended: TaskEnded) -> None:
        key = id(ended.task.owner), ended.task.slot
        self._one_ended.set()
        if self._running.get(key) is ended.task:
            del self._running[key]
            ended.outcome()

    async def wait_out_grace(self) -> None:
        while True:
            ends = (task.started + task.grace for task in self._running.values())
            if (left := max(ends, default=0.0) - time.monotonic()) <= 0:
                return
            self._one_ended.clear()
            timer = asyncio.get_running_loop().call_later(left, self._one_ended.set)
            await self._one_ended.wait()
            timer.cancel()

    def cancel(self, chosen: Callable[[Task], bool]) -> None:
        for key in [key for key, task in self._running.items() if chosen(task)]:
            self._running.pop(key).progress.cancel()

    def busy(self, owner: object, slot: Hashable) -> bool:
        return (id(owner), slot) in self._running

    def running(self) -> list[Task]:
        return list(self._running.values())

    def shut_down(self, patience: float = 2.0) -> bool:
        """Cancel everything, and give writes in hand the time to finish or clear up.

        Returns whether all threads are done.
        """
        deadline, awaited = time.monotonic() + patience, self._in_threads & {*self.running()}
        self.cancel(lambda _: True)
        for task in awaited:
            task.ended.wait(max(deadline - time.monotonic(), 0))
        return not self._in_threads

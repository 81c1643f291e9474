"""Work beside the keys: one thread per task, with progress and cancel."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from compute.interrupt import interruptible

T = TypeVar("T")


@dataclass(eq=False)
class Task:
    label: str
    """Empty for work that shows no progress."""
    owner: object
    progress: Progress = field(default_factory=Progress)
    started: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)
    outcome: Callable[[], Any] | None = None


class Tasks:
    """Outcomes are handed over on the app's thread, through `post`."""

    def __init__(
        self, post: Callable[[Callable[[], None]], None], on_error: Callable[[Exception], None]
    ) -> None:
        self._post, self._on_error = post, on_error
        self._running: dict[tuple[int, Hashable], Task] = {}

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

        Work that ends within `grace` seconds is handed over at once, which spares a frame.
        """
        key = id(owner), slot
        if key in self._running:
            self._running[key].progress.cancel()
        task = self._running[key] = Task(label, owner)

        def hand_over() -> None:
            if self._running.get(key) is task:
                del self._running[key]
                if task.outcome:
                    task.outcome()

        def run() -> None:
            try:
                with interruptible(task.progress.check):
                    value = work(task.progress)
                task.outcome = lambda: done and done(value)
            except Cancelled:
                pass
            except Exception as error:
                caught = error
                task.outcome = lambda: (failed or self._on_error)(caught)
            task.ended.set()
            with decided:
                if not awaited:
                    self._post(hand_over)

        decided, awaited = threading.Lock(), False
        with decided:
            threading.Thread(target=run, name=f"biotui {slot}", daemon=True).start()
            awaited = bool(grace) and task.ended.wait(grace)
        if awaited:
            hand_over()

    def cancel(self, chosen: Callable[[Task], bool]) -> list[Task]:
        keys = [key for key, task in self._running.items() if chosen(task)]
        for key in keys:
            self._running[key].progress.cancel()
        return [self._running.pop(key) for key in keys]

    def busy(self, owner: object, slot: Hashable) -> bool:
        return (id(owner), slot) in self._running

    def running(self) -> list[Task]:
        return list(self._running.values())

    def shut_down(self, patience: float = 2.0) -> None:
        """Cancel everything, and give writes in hand the time to finish or clear up."""
        deadline = time.monotonic() + patience
        for task in self.cancel(lambda _: True):
            task.ended.wait(max(deadline - time.monotonic(), 0))

"""The progress of several recordings at once, as one figure with the time left."""

import threading
import time

from biotui.model.progress import Progress
from biotui.model.text import count, length


class Meter:
    def __init__(self, progress: Progress, recordings: int) -> None:
        self.stop = Progress()
        """Cancelled when the batch ends, so that work still under way ends too."""
        self.progress = progress
        self._recordings, self._finished, self._done = recordings, 0, 0.0
        self._started, self._lock = time.monotonic(), threading.Lock()

    def share(self, tasks: int) -> "Share":
        return Share(self, tasks)

    def advance(self, by: float, finished: bool) -> None:
        with self._lock:
            self._done += by
            self._finished += finished
            fraction = min(self._done / self._recordings, 1.0)
            text = f"{self._finished} of {count(self._recordings, 'recording')}"
            spent = time.monotonic() - self._started
            if spent > 1 and 0 < fraction < 1:
                text += f", about {length(max(round(spent * (1 - fraction) / fraction), 1))} left"
            self.progress(fraction, text)


class Share(Progress):
    """One recording's progress, in which each of its tasks counts the same."""

    def __init__(self, meter: Meter, tasks: int) -> None:
        super().__init__(lambda fraction, _: self._reach(self._task + min(fraction, 0.99)))
        self._meter, self._tasks, self._task, self._reached = meter, tasks, 0, 0.0

    def check(self) -> None:
        self._meter.stop.check()
        self._meter.progress.check()

    def next_task(self) -> None:
        self._task += 1
        self._reach(self._task)

    def _reach(self, tasks: float) -> None:
        gained, self._reached = max(tasks - self._reached, 0.0), max(tasks, self._reached)
        self._meter.advance(gained / self._tasks, tasks == self._tasks)

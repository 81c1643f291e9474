"""Progress out of long work, and cancellation into it."""

import threading
from collections.abc import Callable

from biotui.model.errors import Cancelled


class Progress:
    """Long work calls this often with the share that is done; the call raises once cancelled."""

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        self._cancelled = threading.Event()
        self.fraction = 0.0
        self.text = ""

    def __call__(self, fraction: float, text: str = "") -> None:
        self.check()
        self.fraction, self.text = fraction, text
        if self._listener:
            self._listener(fraction, text)

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self._cancelled.set()

"""Progress and cancelling for kernels that an analysis calls itself, outside a map."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from compute.interrupt import interruptible


class _Compiling(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._thread = progress, threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self._thread:
            with suppress(Cancelled):  # The compiler would report it as an error of its own.
                self._progress(self._progress.fraction, "compiling (first use only)")

    def on_end(self, _: event.Event) -> None:
        """The next step of the work names itself."""


@contextmanager
def watched(progress: Progress) -> Iterator[None]:
    with (
        interruptible(progress.check),
        event.install_listener("numba:compile", _Compiling(progress)),
    ):
        yield

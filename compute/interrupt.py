"""How long work is stopped between two kernel calls."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CHECK: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Within this, long measures on this thread call `check` often. It raises to stop them."""
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)


def checkpoint() -> None:
    """A chance to be stopped."""
    if check := _CHECK.get():
        check()


def pieces(total: int, size: int) -> Iterator[tuple[int, int]]:
    """Consecutive ranges that cover `total`, with a chance to be stopped before each."""
    size = max(size, 1)
    for first in range(0, total, size):
        checkpoint()
        yield first, min(first + size, total)

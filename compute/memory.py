"""What spares long passes their copies, cache misses and page faults. Internal."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from compute.arrays import Array

_BUFFER = 256
"""Numbers. Numpy's own 8192 leave the processor's first cache."""
_CACHED = 2**21
"""Bytes."""


def cached_rows(table: Array) -> Iterator[slice]:
    """The rows in groups so small that what is made of one stays in the processor's cache."""
    step = max(_CACHED * len(table) // max(table.nbytes, 1), 1)
    return (slice(top, top + step) for top in range(0, len(table), step))


@contextmanager
def unbuffered() -> Iterator[None]:
    """Keep numpy from copying short rows into a buffer, which doubles the cost of a broadcast."""
    with np.errstate():  # It restores the size.
        np.setbufsize(_BUFFER)
        yield


def reuse_memory() -> None:
    """Once it has freed a block this large, glibc keeps smaller ones for reuse.

    Otherwise each piece's arrays are fresh pages from the kernel, which costs a third of a pass.
    """
    np.empty(2**25 - 2**16, np.uint8)

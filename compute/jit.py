"""The one way that kernels are compiled."""

import contextlib
import sys
from collections.abc import Callable
from typing import Any

from compute.kernel_cache import ForgivingCache

# Reordering lets sums vectorise; the flags that assume no NaN or infinity stay off.
REORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile on first call, cache on disk and release the GIL. Takes `numba.njit`'s options.

    Kernels are serial: threads come from the caller, which avoids the aborts and fork hangs of
    numba's own threading layers.
    """
    if function is None:
        return lambda later: kernel(later, **options)
    import numba

    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # Neither the install folder nor home can be written.
        return numba.njit(**options)(function)
    with contextlib.suppress(AttributeError):  # numba has no public way to choose a cache.
        compiled._cache = ForgivingCache(compiled._cache)
    return compiled


def compiling() -> bool:
    """Whether another thread is compiling a kernel now."""
    module = sys.modules.get("numba.core.compiler_lock")
    lock = getattr(getattr(module, "global_compiler_lock", None), "_lock", None)
    if lock is None:
        return False
    if not lock.acquire(blocking=False):
        return True
    lock.release()
    return False

"""A terminal workbench for EEG, MEG and ECG recordings.

The names in `__all__` are the public Python interface. Every submodule is internal, except
`biotui.plugin`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from biotui.moved import MOVES, NAMES
from biotui.version import __version__
from compute.moved import forward

if TYPE_CHECKING:
    from biotui.api import (
        BiotuiError,
        check,
        from_arrays,
        from_mne,
        load,
        open,
        preprocess,
        refresh,
        run,
        save,
        take_marks,
        to_mne,
    )
    from biotui.study.api import batch, compare

forward(MOVES, NAMES)

__all__ = [
    "BiotuiError",
    "__version__",
    "batch",
    "check",
    "compare",
    "from_arrays",
    "from_mne",
    "load",
    "open",
    "preprocess",
    "refresh",
    "run",
    "save",
    "take_marks",
    "to_mne",
]


def __getattr__(name: str) -> Any:
    # Resolved on use, so that the command line starts without importing the whole package.
    if name in __all__:
        home = "biotui.study.api" if name in ("batch", "compare") else "biotui.api"
        return getattr(import_module(home), name)
    raise AttributeError(f"module 'biotui' has no attribute {name!r}")

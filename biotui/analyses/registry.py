"""Finding the analyses: the modules of this package's subpackages, and those of plugins."""

import re
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from biotui.analyses.declaration import Analysis
from biotui.model.errors import BiotuiError, suggest

ENTRY_POINTS = "biotui.analyses"
GROUPS = (
    "Amplitude and spectrum",
    "Events",
    "Statistics",
    "Components",
    "Connectivity",
    "Complexity",
    "Dynamics",
    "Sleep",
    "Time-frequency",
    "High-resolution spectra",
    "Heart",
)
_DECLARED = re.compile(rb'^ANALYSIS\b[^"]*(?:"([\w-]+)")?', re.MULTILINE)


@cache
def analyses() -> dict[str, Analysis[Any]]:
    """Every analysis by name, in the order of `GROUPS`."""
    found = [*_from_plugins(), *map(_load, _built_in().values())]
    rank = {group: i for i, group in enumerate(GROUPS)}
    found.sort(key=lambda a: (rank.get(a.group, len(GROUPS)), a.group, a.name))
    return {analysis.name: analysis for analysis in found}


def find_analysis(name: str) -> Analysis[Any]:
    """A built-in one is loaded without the others."""
    key = name.replace("_", "-")
    if key in _built_in() and (analysis := _load(_built_in()[key])).name == key:
        return analysis
    if key not in (known := analyses()):
        raise BiotuiError(f"unknown analysis {name!r}; {suggest(key, known)} (see `biotui list`)")
    return known[key]


def is_analysis(name: str) -> bool:
    return name in _built_in() or name in analyses()


@cache
def _built_in() -> dict[str, str]:
    """The modules that declare an `ANALYSIS`, by the name that their source gives it.

    Reading them is many times quicker than importing them, and their neighbours' kernels.
    """
    modules = {}
    for path in sorted(Path(__file__).parent.glob("*/*.py")):
        if declared := _DECLARED.search(path.read_bytes()):
            module = f"{__package__}.{path.parent.name}.{path.stem}"
            name = (declared[1] or b"").decode()
            modules[name if name and name not in modules else module] = module
    return modules


def _load(module: str) -> Analysis[Any]:
    analysis: Analysis[Any] = import_module(module).ANALYSIS
    return analysis


def _from_plugins() -> list[Analysis[Any]]:
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            analysis = entry.load()
            if not isinstance(analysis, Analysis):
                raise TypeError("it is not an Analysis")
            found.append(analysis)
        except Exception as error:  # Somebody else's code must not take the program down.
            warnings.warn(f"plugin {entry.name!r} was skipped: {error}", stacklevel=1)
    return found

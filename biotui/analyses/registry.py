"""Finding the analyses: the modules of this package's subpackages, and those of plugins."""

import pkgutil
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


@cache
def analyses() -> dict[str, Analysis[Any]]:
    """Every analysis by name, in the order of `GROUPS`."""
    found = [*_from_plugins(), *_built_in()]
    rank = {group: i for i, group in enumerate(GROUPS)}
    found.sort(key=lambda a: (rank.get(a.group, len(GROUPS)), a.group, a.name))
    return {analysis.name: analysis for analysis in found}


def find_analysis(name: str) -> Analysis[Any]:
    known = analyses()
    if (key := name.replace("_", "-")) not in known:
        raise BiotuiError(f"unknown analysis {name!r}; {suggest(key, known)} (see `biotui list`)")
    return known[key]


def _built_in() -> list[Analysis[Any]]:
    here = Path(__file__).parent
    modules = [
        import_module(f"{__package__}.{group.name}.{module.name}")
        for group in pkgutil.iter_modules([str(here)])
        if group.ispkg
        for module in pkgutil.iter_modules([str(here / group.name)])
        if group.name != "quality"
    ]
    return [module.ANALYSIS for module in modules if hasattr(module, "ANALYSIS")]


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

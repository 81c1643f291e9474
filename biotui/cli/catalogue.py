"""What `biotui list` shows, kept in the user's cache.

Gathering it imports every analysis and numpy, which takes several times as long as the rest of the
command. The copy holds until a source file changes or a package is installed.
"""

import contextlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

import biotui
import compute

Entry = dict[str, Any]
Catalogue = dict[str, list[Entry]]


def catalogue() -> Catalogue:
    """The `analyses` and the `steps`. A parameter's `text` is its line of help."""
    path, stamp = user_cache_path("biotui", appauthor=False) / "catalogue.json", _stamp()
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["stamp"] == stamp:
            return {name: kept[name] for name in ("analyses", "steps")}
    from importlib.metadata import entry_points

    from biotui.analyses.registry import ENTRY_POINTS

    found = _gathered()
    if not entry_points(group=ENTRY_POINTS):  # A plugin's files could change unseen.
        with contextlib.suppress(OSError):  # Half a file is no JSON, and is simply made again.
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps({"stamp": stamp, **found}))
    return found


def _stamp() -> str:
    places = [place for place in sys.path if os.path.exists(place)]
    for package in (biotui, compute):
        for folder, inner, names in os.walk(Path(package.__file__ or "").parent):
            inner[:] = [name for name in inner if name != "__pycache__"]
            places += [os.path.join(folder, name) for name in names if name.endswith(".py")]
    return f"{sys.path} {len(places)} {sum(os.stat(place).st_mtime_ns for place in places)}"


def _gathered() -> Catalogue:
    from biotui.analyses.registry import analyses
    from biotui.model.result import jsonable
    from biotui.steps.registry import STEP_KINDS

    listed = [
        {**_entry(a), "group": a.group, "maps": [m.name for m in a.measures(a.params())]}
        for a in analyses().values()
    ]
    found: Catalogue = jsonable({"analyses": listed, "steps": [*map(_entry, STEP_KINDS.values())]})
    return found


def _entry(declared: Any) -> Entry:
    from biotui.model.params import describe

    keys = ("name", "flag", "default", "unit", "help", "choices", "low", "high", "many")
    params = [
        {**{key: getattr(p, key) for key in keys}, "type": p.type.__name__, "text": explained(p)}
        for p in describe(declared.params)
    ]
    return {"name": declared.name, "purpose": declared.purpose, "params": params}


def explained(p: Any) -> str:
    default = p.text(p.default) or ("auto" if p.optional else "none")
    return f"{p.help} ({'; '.join(filter(None, [p.unit, '|'.join(p.choices), default]))})"

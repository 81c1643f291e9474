"""Work that was stored before analyses left out bad spans.

Its commands would now give other numbers, and its ICA steps remove other components, unless they
are told to keep the bad spans. That is added only where the recording has some.
"""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from biotui.formats import complete_events, open_recording
from biotui.model.bad_spans import is_bad
from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin
from biotui.model.result import Request
from biotui.store.marks import MarkStore


def keeping_bad_spans(
    request: Request, origin: Origin, command: str
) -> tuple[Request, Origin, str]:
    """What repeats an old result today."""
    if not command.startswith("biotui run ") or not _has_bad_spans(origin):
        return request, origin, command
    steps = {step: _fitted_on_all(step) for step in origin.steps}
    old = shlex.split(command)  # `ica` is the name of an analysis too.
    words = (steps.get(b, b) if a == "--pre" else b for a, b in pairwise(["", *old]))
    return (
        replace(request, bad_spans="keep"),
        replace(origin, steps=tuple(steps[step] for step in origin.steps)),
        shlex.join([*words, "--bad-spans", "keep"]),
    )


def steps_keeping_bad_spans(steps: Sequence[str], origin: Origin) -> tuple[str, ...]:
    """Old steps in which the numbers of components mean what they meant."""
    kept = [_fitted_on_all(step) if re.match(r"ica:\d", step) else step for step in steps]
    return tuple(kept if kept != list(steps) and _has_bad_spans(origin) else steps)


def _fitted_on_all(step: str) -> str:
    return f"{step}:bad_spans=keep" if step.partition(":")[0] == "ica" else step


def _has_bad_spans(origin: Origin) -> bool:
    if not origin.paths or not all(os.path.isfile(p) or os.path.isdir(p) for p in origin.paths):
        return False
    try:
        marks = MarkStore(origin.paths).load().events
        return any(map(is_bad, marks)) or _annotated(origin.paths, tuple(origin.options.items()))
    except (BiotuiError, OSError):
        return False


@lru_cache(maxsize=8)
def _annotated(paths: tuple[str, ...], options: tuple[tuple[str, object], ...]) -> bool:
    return any(map(is_bad, complete_events(open_recording(paths, dict(options))).events))

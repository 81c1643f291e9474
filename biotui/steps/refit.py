"""Keeping the choice of ICA components when the fit changes.

Another bad span, bad channel or earlier step changes the fit, and with it the components' order.
Left as they are, the numbers would then remove other components.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.steps import ica
from biotui.steps.registry import parse_step
from biotui.steps.skipping import bad_events, input_of
from biotui.steps.step import Step

ALIKE = 0.8
"""The correlation from which two maps are taken for one component."""


def apply_again(source: Recording, steps: Sequence[str], old: Recording) -> tuple[Recording, str]:
    """`source` after `steps`, and what to tell the user.

    An ica step that `old` has too goes on removing the components with the same maps.
    """
    rec, news = source, ""
    for text in steps:
        step, before = parse_step(text), input_of(old, text)
        if step.kind is ica.KIND and step.params.numbers and before and _differs(before, rec):
            step, news = _renumbered(step, before, rec)
            if step.params.components is None:
                continue
        rec = step.apply(rec)
    return rec, news


def removal_warnings(rec: Recording) -> list[str]:
    """What each ica step of `rec` removes by number, or that it removes nothing.

    A command does not say which fit its numbers came from, so this is the only sign of a change.
    """
    warnings = []
    for text in rec.origin.steps:
        if text.partition(":")[0] == "ica" and (before := input_of(rec, text)):
            params = parse_step(text).params
            with suppress(BiotuiError):  # Whoever reads the step's samples is told.
                if told := ica.outcome(before, params):
                    warnings.append(f"{text}: {told}")
    return warnings


def _differs(old: Recording, new: Recording) -> bool:
    def inputs(rec: Recording) -> object:
        return rec.origin.steps, [(c.kind, c.bad) for c in rec.channels], {*bad_events(rec)}

    # While a large file's own bad spans are still being read, `old` is not what the user saw.
    return not old.deferred and inputs(old) != inputs(new)


def _renumbered(step: Step, old: Recording, new: Recording) -> tuple[Step, str]:
    params = step.params
    try:
        was, now = ica.maps_of(old, params), ica.maps_of(new, params)
    except BiotuiError:
        return step, f"{step.text}: {step.kind.caution}"
    found = {}
    if len(shared := [name for name in was if name in now]) > 2:
        first, second = (np.array([maps[name] for name in shared]).T for maps in (was, now))
        with np.errstate(invalid="ignore", divide="ignore"):
            fits = np.abs(np.corrcoef(first, second)[: len(first), len(first) :])
        fits = np.nan_to_num(fits)
        # The best pairs first, since the two halves of a blink have similar maps.
        for k in sorted(
            (k for k in params.numbers if k < len(first)), key=lambda k: -fits[k].max()
        ):
            if fits[k].max() >= ALIKE:
                found[k] = int(fits[k].argmax())
                fits[:, found[k]] = 0.0
    kinds = [word for word in params.components if word in ica.CHOICES]
    moved = Step(step.kind, replace(params, components=(*found.values(), *kinds)))
    if lost := [str(k) for k in params.numbers if k not in found]:
        return moved, f"{step.text}: the new fit has nothing like {', '.join(lost)}; run ica again"
    return moved, f"{step.text} is {moved.text} in the new fit" if moved != step else ""

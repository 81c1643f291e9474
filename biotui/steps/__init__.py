"""Preprocessing steps: each turns a lazy recording into another."""

from collections.abc import Iterable

from biotui.model.recording import Recording


def apply_steps(rec: Recording, steps: Iterable[str]) -> Recording:
    """`rec` after the steps, which are written as on the command line (`band:1-40`)."""
    for text in steps:
        from biotui.steps.registry import parse_step  # Not needed for a first trace.

        rec = parse_step(text).apply(rec)
    return rec


def fit_warnings(rec: Recording) -> list[str]:
    """The warnings that wait for a step's fit, for whoever reads the samples."""
    if not any(text.partition(":")[0] == "ica" for text in rec.origin.steps):
        return []
    from biotui.steps.refit import removal_warnings

    return removal_warnings(rec)

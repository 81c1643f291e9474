"""The kinds of step, and steps from their text or from a form's values."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from biotui.model.errors import BiotuiError, suggest
from biotui.model.params import build, describe
from biotui.steps import detrend, filters, ica, interpolate, reference, resample, saturate
from biotui.steps.step import Step, StepKind

__all__ = ["STEP_KINDS", "Step", "StepKind", "make_step", "parse_step"]

STEP_KINDS: dict[str, StepKind] = {
    kind.name: kind
    for kind in (
        *filters.KINDS,
        saturate.KIND,
        detrend.KIND,
        resample.KIND,
        reference.KIND,
        interpolate.KIND,
        ica.KIND,
    )
}


def make_step(name: str, values: Mapping[str, Any]) -> Step:
    """A checked step from named values, given as text or as Python values."""
    kind = _kind(name)
    given = {key: "" if value in ((), []) else value for key, value in _plain(values).items()}
    try:
        return Step(kind, build(kind.params, given))
    except BiotuiError as error:
        message = str(error).removeprefix(f"{kind.name}: ")
        raise BiotuiError(f"{kind.name}: {message}") from None


def parse_step(text: str) -> Step:
    """The step that `name:value:key=value` describes."""
    if not isinstance(text, str):
        raise BiotuiError(f"{text!r} is not a step; write one as text, such as 'band:1-40'")
    name, *words = (word.strip() for word in text.split(":"))
    kind = _kind(name)
    lists = {p.name for p in describe(kind.params) if p.many}
    unnamed = iter(kind.positional)
    values: dict[str, Any] = {}
    for word in words:
        key, named, value = word.partition("=")
        key, value = (key.strip().replace("-", "_"), value) if named else (next(unnamed, ""), word)
        if not key or key in values:
            example = Step(kind, kind.params()).text
            raise BiotuiError(
                f"{kind.name}: {word!r} is one value too many; write {example}, "
                "and further parameters as :name=value"
            )
        items = [unquote(item.strip()) for item in value.split(",") if item.strip()]
        if named or items:
            values[key] = items if key in lists else unquote(value.strip())
    return make_step(kind.name, values)


def _kind(name: str) -> StepKind:
    key = name.strip().lower().replace("-", "")
    if key not in STEP_KINDS:
        raise BiotuiError(f"unknown step {name!r}; {suggest(key, STEP_KINDS)}")
    return STEP_KINDS[key]


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays and numpy's numbers as Python's, which compare as a whole."""
    return {k: v.tolist() if hasattr(v, "tolist") else v for k, v in values.items()}

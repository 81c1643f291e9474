"""How a step is declared and written, and which channels it serves."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from urllib.parse import quote

from biotui.model.errors import BiotuiError
from biotui.model.figures import Figure
from biotui.model.params import Param, describe, param
from biotui.model.recording import Recording
from biotui.model.text import some
from biotui.steps.families import family_of
from biotui.steps.skipping import Stepped

_SPECIAL = re.compile(r"[:,=]|%(?=[0-9a-fA-F]{2})|^\s|\s$|[\x00-\x1f\x7f-\x9f]")


class Unfit(Exception):
    """The step cannot serve this recording: `cause; remedy`. `Step` adds the file and itself."""


@dataclass(frozen=True)
class StepKind:
    """One kind of step: its form, its text and its reference entry come from this."""

    name: str
    purpose: str
    """What it does, in one line of at most 50 characters."""
    params: type
    """A frozen dataclass of `param` fields."""
    transform: Callable[[Recording, Any], Recording] = field(repr=False)
    positional: tuple[str, ...] = ()
    """The parameters that the text may give without their names, in order."""
    spelled: int = 1
    """How many of those the text states even at their defaults."""
    figures: Callable[[Recording, Any], tuple[Figure, ...]] | None = field(default=None, repr=False)
    caution: str = ""
    """What to tell a user who changes the earlier steps or the bad channels afterwards."""


@dataclass(frozen=True)
class Step:
    """A kind of step with its parameters."""

    kind: StepKind
    params: Any

    @property
    def text(self) -> str:
        """The short form that `parse_step` reads back, such as `band:1-40:method=fir`."""
        declared = {p.name: p for p in describe(self.kind.params)}
        words = [self.kind.name]
        for i, name in enumerate(self.kind.positional):
            value = getattr(self.params, name)
            if i >= self.kind.spelled and value == declared[name].default:
                break
            words.append(_written(declared.pop(name), value))
        for name, p in declared.items():
            if (value := getattr(self.params, name)) != p.default:
                words.append(f"{name}={_written(p, value)}")
        return ":".join(words)

    def apply(self, rec: Recording) -> Recording:
        """`rec` after this step. No samples are read until they are asked for."""
        transform = partial(self._explained, self.kind.transform)
        after = transform(rec)
        origin = replace(rec.origin, steps=(*rec.origin.steps, self.text))
        bad = tuple(c.name for c in rec.channels if c.bad)
        if origin.paths and bad != tuple(c.name for c in after.channels if c.bad):
            # The channels no longer tell which were bad, and repeating the step needs that.
            origin = replace(origin, options={"bad": bad or ("none",), **origin.options})
        added = (f"{self.text}: {warning}" for warning in after.warnings[len(rec.warnings) :])
        source = Stepped(after.source, rec, transform)
        return replace(after, source=source, origin=origin, warnings=(*rec.warnings, *added))

    def figures(self, rec: Recording) -> tuple[Figure, ...]:
        """A filter's frequency response; empty for other steps."""
        return self._explained(self.kind.figures, rec) if self.kind.figures else ()

    def _explained(self, function: Callable[[Recording, Any], Any], rec: Recording) -> Any:
        try:
            return function(rec, self.params)
        except Unfit as reason:
            raise BiotuiError(f"{rec.name}: {self.text}: {reason}") from None


def channels_param(help: str = "Only these channels; empty for all") -> Any:
    return param(None, help, role="channel")


def chosen(rec: Recording, names: Sequence[str] | None, kinds: Sequence[str] = ()) -> list[int]:
    """The named channels, else those of `kinds` if there are any, else all; never a trigger."""
    indices = sorted({rec.index(name) for name in names}) if names else range(len(rec.channels))
    signals = [i for i in indices if rec.channels[i].kind != "stim"]
    if not signals:
        raise Unfit("trigger channels are left as they are; name a signal channel")
    return signals if names else [i for i in signals if rec.channels[i].kind in kinds] or signals


def warned(rec: Recording, indices: Sequence[int], message: str) -> Recording:
    """`rec` with a warning about some of its channels, if there are any; `{}` takes their names."""
    if not indices:
        return rec
    names = some([rec.channels[i].name for i in indices])
    return replace(rec, warnings=(*rec.warnings, message.format(names)))


def passed_over(
    before: Recording, after: Recording, served: Collection[int], kinds: Collection[str] = ()
) -> Recording:
    """`after` with a warning about the channels that could be electrodes like those `served`.

    A kind is often a guess from the label, so an average may take far fewer than were meant.
    """
    alike = {family_of(before.channels[i])[1:] for i in served}
    alike |= {("", sfreq) for _, sfreq in alike}
    left = [
        c
        for i, c in enumerate(before.channels)
        if i not in served and family_of(c)[1:] in alike
        if (c.kind in kinds if kinds else c.kind not in ("stim", "resp"))
    ]
    if not left:
        return after
    names = some([c.name for c in left])
    message = (
        f"takes {len(served)} of {len(served) + len(left)} channels and leaves out {names} "
        f"({', '.join(sorted({c.kind for c in left}))}); --kinds corrects a wrong kind"
    )
    return replace(after, warnings=(*after.warnings, message))


def _written(p: Param, value: Any) -> str:
    """A value with the characters that mean something in a step's text escaped as in a URL."""
    items = value if isinstance(value, tuple) else (value,)
    escaped = (_SPECIAL.sub(lambda found: quote(found[0]), p.text(item)) for item in items)
    return ",".join(escaped)

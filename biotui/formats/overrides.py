"""The loading options that apply to every format alike: unit, scale, kinds and bad channels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from biotui.formats.combine import ScaledSource
from biotui.formats.naming import tidy_unit, with_kind
from biotui.formats.options import parse_kinds
from biotui.formats.triggers import with_triggers
from biotui.model.channel import BRAIN_KINDS, KINDS, Channel
from biotui.model.errors import BiotuiError, suggest
from biotui.model.labels import describe_label, normalise
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.units import split_unit

_ELECTRIC = ("eeg", "ieeg", "eog", "ecg", "emg")


def with_unit(rec: Recording, unit: str, overrule: bool) -> Recording:
    """With this unit where none is known; with `overrule`, everywhere if all are."""
    signals = [c for c in rec.channels if c.kind != "stim"]
    unknown = [c for c in signals if not c.unit or (c.kind in _ELECTRIC and not split_unit(c.unit))]
    odd = [c for c in signals if not split_unit(c.unit)]
    electric = [c for c in signals if c.kind in _ELECTRIC]
    chosen = {c.name for c in unknown or ((electric or odd or signals) if overrule else ())}
    unit = tidy_unit(unit)
    magnetic = describe_label("", unit).kind

    def changed(_: int, channel: Channel) -> Channel:
        if channel.name not in chosen:
            return channel
        # Beside MEG, an ECG lead without a unit is not in tesla.
        if magnetic != "misc" and channel.kind in ("eog", "ecg", "emg", "resp"):
            return channel
        kind = magnetic if magnetic != "misc" and channel.kind in ("misc", "eeg") else None
        return replace(with_kind(channel, kind), unit=unit)

    return rec.with_channels(changed)


def with_scale(rec: Recording, scale: float) -> Recording:
    """With all values multiplied, but for trigger codes."""
    factors = np.array([1.0 if channel.kind == "stim" else scale for channel in rec.channels])

    def changed(i: int, channel: Channel) -> Channel:
        if channel.limits is None:
            return channel
        low, high = sorted(limit * factors[i].item() for limit in channel.limits)
        return replace(channel, limits=(low, high))

    return replace(rec.with_channels(changed), source=ScaledSource(rec.source, factors))


def chosen_kinds(rec: Recording, words: Sequence[str], strict: bool = True) -> dict[str, str]:
    """The kind of each channel that `--kinds` names. A later entry overrules an earlier one."""
    names, chosen = [channel.name for channel in rec.channels], dict[str, str]()
    for pattern, kind in parse_kinds(words):
        if pattern in names:
            fitting = [pattern]
        elif pattern == "*":  # Nobody means to turn the triggers into electrodes.
            fitting = [c.name for c in rec.channels if c.kind != "stim"]
        elif "*" in pattern or "?" in pattern or "[" in pattern:
            fitting = [name for name in names if fnmatchcase(name.lower(), pattern.lower())]
        else:
            fitting = [name for name in names if normalise(name) == normalise(pattern)]
        if strict and not fitting:
            raise BiotuiError(f"kinds: no channel fits {pattern!r}; {suggest(pattern, names)}")
        chosen |= dict.fromkeys(fitting, kind)
    return chosen


def retyped(rec: Recording, kinds: Mapping[str, str]) -> Recording:
    """With these kinds for the channels so named, and the positions that go with them."""
    # A standard place belongs to another head than the file's own positions do.
    electrodes = (c for c in rec.channels if c.kind == "eeg" and c.position)
    standard = all(c.position == describe_label(c.name).position for c in electrodes)

    def changed(_: int, channel: Channel) -> Channel:
        if (kind := kinds.get(channel.name, channel.kind)) == channel.kind:
            return channel
        if kind not in KINDS:
            raise BiotuiError(f"kinds: {kind!r} is no kind of channel; {suggest(kind, KINDS)}")
        told = describe_label(channel.name)
        if kind in BRAIN_KINDS and channel.position not in (None, told.position):
            return replace(channel, kind=kind)
        if kind == "eeg" and standard:
            return replace(channel, kind=kind, position=told.position, bipolar=told.bipolar)
        return with_kind(channel, kind)

    return rec.with_channels(changed)


def with_kinds(rec: Recording, kinds: Mapping[str, str]) -> Recording:
    """An open recording with corrected kinds, and the triggers of what are now its stim channels.

    Names that it lacks are passed over.
    """
    moves = {(c.kind, kinds[c.name]) for c in rec.channels if kinds.get(c.name, c.kind) != c.kind}
    if not moves:
        return rec
    rec = retyped(rec, kinds)
    return with_triggers(rec, Progress()) if any("stim" in move for move in moves) else rec


def with_bad(rec: Recording, names: tuple[str, ...]) -> Recording:
    return rec.with_bad(() if [name.lower() for name in names] == ["none"] else names)

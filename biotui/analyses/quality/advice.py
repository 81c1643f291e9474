"""What to do about each finding."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from biotui.analyses.quality.episodes import OCULAR
from biotui.analyses.quality.families import EEG, MEG, UNKNOWN
from biotui.analyses.quality.grading import Assessment, listed
from biotui.analyses.quality.triage import FEW
from biotui.model.acceptance import new_marks
from biotui.model.channel import Event
from biotui.model.report import Advice
from biotui.model.text import count, share_text

HIGH_IMPEDANCE = 50.0
"""kΩ, beyond what even amplifiers made for high impedances ask for."""
SHORTEST_ICA = 20.0
"""Seconds."""
_MOST_NAMED = 6
_MILD = {"muscle": "Keep the milder muscle, which hardly touches the bands below 15 Hz."}
_MILD_ECG = {
    "movement": "The beats can be read through the wander; a high-pass filter levels it.",
    "noise": "The beats can be read through the noise, but small waves may not be.",
}
_SUSPECT = {
    "bridged": "Keep {}, but not for connectivity; gel or sweat may join them.",
    "muscle": "Keep {}: muscle hardly touches the bands below 15 Hz. Distrust those above.",
    "flat": "Ignore {} if nothing was connected there.",
    "clipped": "Keep {}, but distrust its peaks; next time, record with a wider range.",
    "": "Look at the trace of {}, and mark what you distrust.",
}


def advise(a: Assessment, events: Sequence[Event]) -> Iterator[Advice]:
    """In the order in which to act; steps are in the order in which to apply them."""
    if a.no_signal:
        text = "Check that the electrodes, the reference and the ground are on, and record again."
        yield Advice(text, answers=("no-signal",))
        return
    if a.fatal:
        yield Advice("Record again if you can. What follows saves what there is.")
    yield from _loading(a)
    yield from _time(a, bool(new_marks(a.report, events)))
    if a.humming and a.report.mains_hz:
        hz = f"{a.report.mains_hz:g}"
        text = f"Remove the {hz} Hz hum on {_named(a.humming)} with a notch."
        yield Advice(text, (f"notch:{hz}",), channels=tuple(a.humming))
    if eyes := [x for x in a.artefacts if x.kind in OCULAR and not x.skip]:
        blinks = sum(x.kind == "blink" for x in eyes)
        counts = (blinks, "blink"), (len(eyes) - blinks, "eye movement")
        what = " and ".join(count(n, noun) for n, noun in counts if n)
        if max(verdict.channel.end for verdict in a.report.channels) < SHORTEST_ICA:
            yield Advice(f"Mind {what}; the recording is too short for ICA.", answers=OCULAR)
        else:
            yield Advice(f"Remove {what} with ICA.", ("ica:eyes",), answers=OCULAR)
    yield from _channels(a)
    yield from _suspects(a)
    high = [v.name for v in a.report.channels if (v.channel.impedance or 0) > HIGH_IMPEDANCE]
    if high:
        yield Advice(
            f"Next time, bring the impedance of {_named(high)} under {HIGH_IMPEDANCE:g} kΩ."
        )


def _named(names: Sequence[str]) -> str:
    return listed(names, most=_MOST_NAMED)


def _loading(a: Assessment) -> Iterator[Advice]:
    if a.scale:
        text = "Correct the unit when you open the file; all else is judged as if you had."
        yield Advice(text, options=("--scale", a.scale), answers=("unit",))
    if a.triage.main and a.triage.main[0].role is UNKNOWN:
        yield Advice(
            "The labels do not say what was recorded; name it with --kinds for more tests."
        )


def _time(a: Assessment, unmarked: bool) -> Iterator[Advice]:
    causes = [cause for cause in a.losses if cause != "marked spans"]
    if causes and a.kept and unmarked:
        text = (
            f"Leave out {share_text(1 - a.usable_time)} of the time, for {listed(causes, most=9)}."
        )
        kinds = sorted({x.kind for x in a.artefacts if x.skip})
        yield Advice(text, (), ("--accept",), tuple(a.patched), (*kinds, "span"))
    rest = {x.kind for x in a.artefacts if not x.skip}
    for kind, text in (_MILD_ECG if a.triage.kind == "ECG" else _MILD).items():
        if kind in rest:
            yield Advice(text, answers=(kind,))


def _channels(a: Assessment) -> Iterator[Advice]:
    triage, channels = a.triage, {v.name: v.channel for v in a.report.channels}
    if a.dropped and a.kept:
        placed = [name for name in a.kept if channels[name].position]
        mendable = triage.main[0].role in (EEG, MEG) and len(placed) >= FEW
        mendable &= any(channels[n].position and not channels[n].bipolar for n in a.dropped)
        new = [name for name in a.dropped if not channels[name].bad]
        names, they = _named(a.dropped), "they" if len(a.dropped) > 1 else "it"
        text = f"Mark {names} as bad" if new else f"Analyses do without {names}, as marked"
        text += f"; {they} can be interpolated." if mendable else "."
        yield Advice(text, ("interpolate",) * mendable, ("--accept",) * bool(new), tuple(a.dropped))
    others = set(range(len(channels))).difference(triage.deciding)
    for rows, text in (
        (triage.references, "Nothing to do for {}: it looks like the reference."),
        (triage.unused, "Ignore {}: nothing seems to be connected there."),
        (triage.dropped & others, "Do without {}; side channels do not decide the grade."),
        (triage.patched & others, "Use {} with care; side channels do not decide the grade."),
    ):
        if own := a.names(rows):
            yield Advice(text.format(_named(own)), channels=tuple(own))


def _suspects(a: Assessment) -> Iterator[Advice]:
    groups, deciding = defaultdict(list), set(a.triage.deciding)
    for row, verdict in enumerate(a.report.channels):
        answered = not a.triage.keeps(row) or verdict.channel.bad
        answered |= row in a.triage.patched and (bool(a.losses) or row not in deciding)
        if not answered and (found := [f for f in verdict.findings if f.flag != "mains"]):
            cause = "muscle" if "muscle" in found[0].evidence else found[0].flag
            groups[cause if cause in _SUSPECT else ""].append(verdict.name)
    for cause, names in groups.items():
        yield Advice(_SUSPECT[cause].format(_named(names)), channels=tuple(names))

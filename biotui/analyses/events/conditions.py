"""From `--event` to conditions: a name, and the moments at which its trials are cut."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.events.artefacts import blinks
from biotui.analyses.events.labels import by_label, natures, selected
from biotui.analyses.events.own_trials import OwnTrials
from biotui.analyses.heart.settings import BeatSettings
from biotui.analyses.job import Job
from biotui.model.bad_spans import is_bad
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError, suggest
from biotui.model.recording import Recording
from biotui.model.text import count, some
from compute.arrays import Array
from compute.events.timing import doubled

MAX_CONDITIONS = 16
_FOUND = {
    **dict.fromkeys(("marks", "mark"), "marks"),
    **dict.fromkeys(("r-peaks", "r-peak", "rpeaks", "r", "heartbeats", "beats"), "r-peaks"),
    **dict.fromkeys(("blinks", "blink"), "blinks"),
    **dict.fromkeys(("trials", "trial"), "trials"),
}
"""Words for moments that have no label of their own. A label of the same spelling comes first."""
_OTHERWISE = "mark some moments, or use --event r-peaks or --event blinks"


@dataclass(frozen=True, eq=False)
class Condition:
    name: str
    onsets: Array
    """Seconds, in order."""
    of_artefacts: bool = False
    """They are blinks, or bad spans themselves."""


def choose_conditions(job: Job[Any], own: OwnTrials | None) -> list[Condition]:
    """One condition for each word of `--event`; with none, the commonest stimuli."""
    groups = by_label(job.rec.events)
    # In an epoched file a neighbour's event may lie in a trial too, away from its time zero.
    groups |= by_label(own.events) if own else {}
    words = _rejoined(job.params.event, groups) or _commonest(job, own)
    if len(words) > MAX_CONDITIONS:
        raise BiotuiError(f"event: more than {MAX_CONDITIONS} conditions; pool some, as in A+B")
    conditions = []
    for word in words:
        name, _, spelled = word.partition("=") if word not in groups else (word, "", "")
        spelled = spelled.strip() or word
        parts = [spelled] if spelled in groups else spelled.replace("|", "+").split("+")
        events = [event for part in parts for event in _events(job, part.strip(), groups, own)]
        # Two words may mean one event.
        onsets = np.sort(list({id(event): event.onset for event in events}.values()))
        onsets = onsets[(onsets >= job.start - 1e-9) & (onsets < job.stop)]
        if not len(onsets):
            raise BiotuiError(
                f"{job.rec.name}: no {spelled!r} lies between {job.start:g} s and {job.stop:g} s; "
                "move --start or --stop"
            )
        conditions.append(Condition(name.strip() or spelled, onsets, all(map(is_bad, events))))
    if len({condition.name for condition in conditions}) < len(conditions):
        raise BiotuiError("event: a condition is named twice; give each once")
    return conditions


def offered_events(rec: Recording) -> list[tuple[str, str]]:
    """The words that `--event` takes here, each with a note."""
    groups, kinds = by_label(rec.events), {channel.kind for channel in rec.channels}
    found = [
        ("marks", "all your marks", any(event.origin == "mark" for event in rec.events)),
        ("r-peaks", "found in the ECG", "ecg" in kinds),
        ("blinks", "found by the check", bool(kinds & {"eeg", "eog"})),
    ]
    labels = [(label, count(len(events), "event")) for label, events in groups.items()]
    return labels + [(word, note) for word, note, fits in found if fits and word not in groups]


def _rejoined(words: Sequence[str], labels: Collection[str]) -> list[str]:
    """A label that holds commas was split with the list; put it together again."""
    plain = {",".join(map(str.strip, label.split(","))): label for label in labels if "," in label}
    whole, i = [], 0
    while i < len(words):
        end = next((j for j in range(len(words), i + 1, -1) if ",".join(words[i:j]) in plain), 0)
        whole.append(plain[",".join(words[i:end])] if end else words[i])
        i = end or i + 1
    return whole


def _commonest(job: Job[Any], own: OwnTrials | None) -> list[str]:
    """The two commonest stimuli, and up to two more that are about as common as the second."""
    if own and not by_label(job.rec.events).keys() & {event.label for event in own.events}:
        return ["trials"]
    events = own.events if own else job.rec.events
    groups = by_label(event for event in events if job.start <= event.onset < job.stop)
    nature = natures(job.rec, groups)
    for wanted, least in (("stimulus", 3), ("response", 3), ("natural", 3), ("stimulus", 1)):
        if labels := [k for k, v in groups.items() if nature[k] == wanted and len(v) >= least]:
            counts = [len(groups[label]) for label in labels]
            n = 1 + (len(counts) > 1 and counts[1] >= max(0.03 * counts[0], 3))
            n += sum(n == 2 and k >= 0.8 * counts[1] for k in counts[2:4])
            # Which of two like counts is the larger is chance, and a study needs one order.
            return sorted(labels[:n]) if counts[0] < 1.8 * counts[n - 1] else labels[:n]
    if own:
        return ["trials"]
    if groups:
        raise BiotuiError(
            f"{job.rec.name}: none of its events is a stimulus ({', '.join(list(groups)[:3])}); "
            f"name one with --event, {_OTHERWISE}"
        )
    where = " in this span" if job.rec.events else ""
    raise BiotuiError(f"{job.rec.name}: there are no events{where} to cut trials at; {_OTHERWISE}")


def _events(
    job: Job[Any], word: str, groups: dict[str, list[Event]], own: OwnTrials | None
) -> Sequence[Event]:
    if found := selected(word, groups):
        _warn_of_doubles(job, found)
        return [event for events in found.values() for event in events]
    match _FOUND.get(word.lower()):
        case "r-peaks":
            return _r_peaks(job)
        case "blinks":
            return blinks(job)
        case "trials" if own:
            return list({event.onset: event for event in own.events}.values())
        case "marks":
            marks = [event for event in job.rec.events if event.origin == "mark"]
            if not marks:
                raise BiotuiError(f"{job.rec.name}: it has no marks; make some in the app")
            return [mark for mark in marks if not is_bad(mark)] or marks
    remedy = suggest(word, groups) if groups else f"it has no events: {_OTHERWISE}"
    raise BiotuiError(f"{job.rec.name}: no event {word!r}; {remedy}")


def _warn_of_doubles(job: Job[Any], groups: dict[str, list[Event]]) -> None:
    n, nature = 0, natures(job.rec, groups)
    for label, events in groups.items():
        if nature[label] in ("stimulus", "response") and not events[0].channel:
            times = np.unique([e.onset for e in events if job.start <= e.onset < job.stop])
            n += int(doubled(times, 1 / job.channels[0].sfreq).sum())
    if n:
        job.warn(
            f"{count(n, 'trial')} of {some(list(groups))} may only repeat a doubled trigger; "
            "the average takes all, and the analysis triggers shows where"
        )


def _r_peaks(job: Job[Any]) -> Sequence[Event]:
    from biotui.analyses.heart.detection import detect  # It loads numba.

    leads = [channel for channel in job.rec.channels if channel.kind == "ecg"]
    if not leads:
        raise BiotuiError(
            f"{job.rec.name}: there is no ECG to find R peaks in; name it with --kinds LABEL=ecg"
        )
    lead = min(leads, key=lambda channel: channel.bad)
    return detect(replace(job, params=BeatSettings()), lead).events

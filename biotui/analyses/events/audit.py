"""The trigger audit: for each label its count, its usable trials, and what went wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from biotui.analyses.events.delays import Delays, measure_delays, stimulus_channels
from biotui.analyses.events.labels import Nature, by_label, is_code, natures, selected
from biotui.analyses.events.own_trials import own_trials
from biotui.analyses.events.streams import Stream, paced_streams
from biotui.formats.triggers import read_ports
from biotui.model.bad_spans import bad_spans, is_bad, merged, touched
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError, suggest
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report, Trigger
from biotui.model.text import clock, length
from biotui.steps.skipping import before_steps
from compute.arrays import Array
from compute.events.timing import doubled, stuck

TRIAL = -0.2, 0.8
"""The seconds around an event that must be clear for its trial to be usable."""
_REPEATED = 3
"""Free text that comes less often is someone's remark, and starts no trials."""
_MEASURED_LABELS = 12
_SLACK = 0.002
"""Seconds of delay or jitter that no analysis would notice."""


@dataclass(frozen=True)
class Fault:
    kind: str
    """`missing`, `doubled`, `stuck` or `no stimulus`."""
    time: float
    label: str
    duration: float = 0.0


@dataclass(eq=False)
class Tally:
    """What is known of one label."""

    label: str
    nature: Nature
    times: Array
    usable: Array | None = None
    """A mask; None where the events start no trials."""
    doubled: Array | None = None
    expected: int | None = None
    delays: Delays | None = None
    findings: list[str] = field(default_factory=list)

    @property
    def starts_trials(self) -> bool:
        return self.nature in ("stimulus", "response")

    @property
    def trigger(self) -> Trigger:
        usable = None if self.usable is None else int(self.usable.sum())
        timing = (self.delays.delay, self.delays.jitter) if self.delays else (None, None)
        return Trigger(self.label, len(self.times), tuple(self.findings), usable, *timing)


@dataclass(eq=False)
class Audit:
    tallies: dict[str, Tally]
    """The commonest label first."""
    streams: list[Stream] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def triggers(self) -> tuple[Trigger, ...]:
        """The audit as the check reports it."""
        return tuple(tally.trigger for tally in self.tallies.values())

    def report(self, kind: str, label: str, times: Sequence[float] | Array, text: str) -> None:
        if len(times):
            self.faults += [Fault(kind, float(time), label) for time in times]
            places = ", ".join(clock(time, 1) for time in times[:3]) + ", ..." * (len(times) > 3)
            self.tallies[label].findings.append(f"{len(times)} {text.replace('@', places, 1)}")


def audit(
    rec: Recording,
    start: float,
    stop: float,
    artefacts: Array | None = None,
    expect: Sequence[str] = (),
    stimulus: str | None = None,
    quick: bool = False,
    progress: Progress | None = None,
) -> Audit:
    """`artefacts` are rows of (start, stop) seconds. A `quick` audit reads no samples."""
    progress, expected = progress or Progress(), parse_counts(expect)
    sensors = stimulus_channels(rec) if stimulus is None else [rec.channel(stimulus)]
    end = stop if stop < rec.duration else np.inf
    events = (e for e in rec.events if start <= e.onset < end and e.origin != "result")
    groups = {label: own for label, own in by_label(events).items() if not is_bad(own[0])}
    nature = natures(rec, groups)
    found = Audit(
        {k: Tally(k, nature[k], np.array([e.onset for e in own])) for k, own in groups.items()}
    )
    if not rec.deferred:
        _hold_to(found, expected, groups)
    if not (groups and rec.channels):
        return found
    single = _without_doubles(found, rec, {k for k, own in groups.items() if own[0].channel})
    if not quick and any(own[0].origin == "trigger" for own in groups.values()):
        _find_stuck(found, rec, start, stop, progress)
    _find_missing(found, rec, single)
    _count_usable(found, rec, artefacts)
    for label, times in list(single.items())[: 0 if quick else _MEASURED_LABELS]:
        measured = (measure_delays(rec, channel, times, progress) for channel in sensors)
        if delays := next(filter(None, measured), None):
            _note_delays(found, label, delays)
    if stimulus and single and not (quick or any(t.delays for t in found.tallies.values())):
        found.tallies[next(iter(single))].findings.append(f"no stimulus shows on {stimulus}")
    found.faults.sort(key=lambda fault: fault.time)
    return found


def spoilt_time(report: Report) -> Array:
    """Where a trial is not usable as it was recorded, though a step may yet repair a blink."""
    artefacts = [(a.onset, a.end) for a in report.artefacts if not a.local]
    spans = [(s.onset, s.onset + s.duration) for s in report.spans if s.reason != "marked"]
    return merged(artefacts + spans)


def parse_counts(expect: Sequence[str]) -> dict[str, int]:
    counts = {}
    for word in expect:
        label, _, n = word.rpartition("=" if "=" in word else ":")
        if not (label.strip() and n.strip().isdecimal() and len(n) < 12):
            raise BiotuiError(f"expect: {word!r} is not a label and a count; write target=80")
        counts[label.strip()] = int(n)
    return counts


def _hold_to(found: Audit, expected: dict[str, int], groups: dict[str, list[Event]]) -> None:
    """A pattern's count is that of all its labels together."""
    present = list(found.tallies)
    for word, wanted in expected.items():
        if not (meant := selected(word, groups)):
            near = suggest(word, present) if present and wanted else ""
            hint = f" ({near})" if near.startswith("did") else ""
            findings = [f"0 of {wanted} expected: all missing{hint}"] if wanted else []
            found.tallies[word] = Tally(
                word, "note", np.empty(0), expected=wanted, findings=findings
            )
            continue
        first, n = found.tallies[next(iter(meant))], sum(map(len, meant.values()))
        # A code may stand for only some of the events that bear one name.
        whole = len(meant) == 1 and n == len(first.times)
        first.expected = wanted if whole else None
        if n != wanted:
            whose = "" if whole else f"{word}: "
            fault = f"{wanted - n} missing" if n < wanted else f"{n - wanted} too many"
            first.findings.append(f"{whose}{n} of {wanted} expected: {fault}")


def _without_doubles(found: Audit, rec: Recording, per_channel: set[str]) -> dict[str, Array]:
    """Report the doubled triggers, and return the times of the stimuli without them."""
    single, resolution = {}, 1 / max(channel.sfreq for channel in rec.channels)
    sent = [t for t in found.tallies.values() if t.starts_trials and t.label not in per_channel]
    # All codes together may keep a distance that a rare one cannot show alone.
    times = np.concatenate([[], *(tally.times for tally in sent)])
    owners = np.repeat(np.arange(len(sent)), [len(tally.times) for tally in sent])
    order = np.argsort(times, kind="stable")
    repeats = np.zeros(len(times), bool)
    repeats[order] = doubled(times[order], resolution) & (np.diff(owners[order], prepend=-1) == 0)
    ends = np.cumsum([len(tally.times) for tally in sent], dtype=int)
    for tally, among_all in zip(sent, np.split(repeats, ends), strict=False):
        tally.doubled = twice = among_all | doubled(tally.times, resolution)
        if twice.any():
            apart = length(float(np.median(np.diff(tally.times)[twice[1:]])))
            text = f"doubled at @ ({apart} apart)"
            found.report("doubled", tally.label, tally.times[twice], text)
        if tally.nature == "stimulus":
            single[tally.label] = tally.times[~twice]
    return single


def _find_stuck(
    found: Audit, rec: Recording, start: float, stop: float, progress: Progress
) -> None:
    for port in read_ports(before_steps(rec), 0.0, progress):
        for first, last in (merged(stuck(*port.levels)) / port.sfreq).tolist():
            known = any(f.kind == "stuck" and abs(f.time - first) < 0.01 for f in found.faults)
            if first < stop and last > start and not known:
                tally = min(
                    found.tallies.values(), key=lambda t: np.abs(t.times - first).min(initial=1e9)
                )
                found.faults.append(Fault("stuck", first, tally.label, last - first))
                tally.findings.append(
                    f"{port.name} is stuck for {length(last - first)} from {clock(first, 1)}; "
                    "triggers there are lost or have a wrong code"
                )


def _find_missing(found: Audit, rec: Recording, single: dict[str, Array]) -> None:
    """No interval is judged across a break in the recording, or while a line was stuck."""
    lead = max(rec.channels, key=lambda channel: channel.sfreq)
    breaks = [run.first / lead.sfreq for run in lead.runs[1:]]
    breaks += [event.onset for event in rec.events if "boundary" in event.label.lower()]
    wired = {event.label for event in rec.events if event.origin == "trigger"}
    for source in (True, False):
        onsets = {label: times for label, times in single.items() if (label in wired) == source}
        found.streams += paced_streams(onsets, np.sort(breaks))
    held = merged([(f.time, f.time + f.duration) for f in found.faults if f.kind == "stuck"])
    for stream in found.streams:
        missing = stream.missing[~touched(held, stream.missing, stream.missing + 1e-6)]
        tallies = [found.tallies[label] for label in stream.labels]
        short = [t.label for t in tallies if (t.expected or 0) > len(t.times)]
        labels = short or stream.labels
        which = " or ".join(labels[:3]) + " or another" * (len(labels) > 3)
        text = f"missing near @, by the pace of one every {length(stream.pace.period)}"
        found.report("missing", labels[0], missing, text + f" ({which})" * (len(labels) > 1))


def _count_usable(found: Audit, rec: Recording, artefacts: Array | None) -> None:
    """A trial is usable if it was recorded whole and touches no artefact or bad span."""
    rare = {label for label, tally in found.tallies.items() if len(tally.times) < _REPEATED}
    remarks = rare - {event.label for event in rec.events if event.label in rare and is_code(event)}
    trials = [
        t
        for t in found.tallies.values()
        if t.starts_trials and (t.expected or t.label not in remarks)
    ]
    if not trials:
        return
    lead = max(rec.channels, key=lambda channel: channel.sfreq)
    own = own_trials(rec, lead)
    low, high = (max(own.tmin, TRIAL[0]), min(own.tmax, TRIAL[1])) if own else TRIAL
    marked = bad_spans(rec.events, {channel.name for channel in rec.channels if not channel.bad})
    spoilt = merged(
        np.vstack([marked, np.reshape([] if artefacts is None else artefacts, (-1, 2))])
    )
    runs = np.array(lead.runs)
    for tally in trials:
        samples = np.rint(tally.times * lead.sfreq)
        first, last = samples + round(low * lead.sfreq), samples + round(high * lead.sfreq)
        holders = np.searchsorted(runs[:, 0], first, "right") - 1
        whole = (holders >= 0) & (last < runs[holders, 1])
        clear = ~touched(spoilt, first / lead.sfreq, (last + 1) / lead.sfreq)
        tally.usable = whole & clear & (True if tally.doubled is None else ~tally.doubled)


def _note_delays(found: Audit, label: str, delays: Delays) -> None:
    tally, name = found.tallies[label], delays.channel.name
    tally.delays = delays
    if max(abs(delays.delay), delays.jitter) > max(_SLACK, 1 / delays.channel.sfreq):
        tally.findings.append(
            f"delay {delays.delay * 1000:.1f} ms, jitter {delays.jitter * 1000:.1f} ms on {name}"
        )
    absent = delays.times[np.isnan(delays.values)]
    found.report("no stimulus", label, absent, f"without a stimulus on {name}, at @")

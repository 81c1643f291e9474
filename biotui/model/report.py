"""What the quality check returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from biotui.model.bad_spans import merged
from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.recording import Origin
from biotui.model.result import jsonable
from biotui.model.text import clock, count, length, some
from biotui.model.units import number
from compute.arrays import Array

Status = Literal["good", "suspect", "bad"]
Grade = Literal["clean", "usable", "unusable"]
ARTEFACT_KINDS = ("blink", "eye", "muscle", "movement", "electrode", "noise")
FLAGS = (
    "flat",
    "dropout",
    "clipped",
    "mains",
    "noisy",
    "amplitude",
    "spikes",
    "uncorrelated",
    "bridged",
    "missing",
    "marked",
    "unreadable",
    "unstable",
)


@dataclass(frozen=True)
class Finding:
    flag: str
    evidence: str
    """In plain words, with the measured figure."""
    time: float | None = None
    """Where it is plainest to see."""


@dataclass(frozen=True)
class ChannelVerdict:
    channel: Channel
    status: Status
    findings: tuple[Finding, ...] = ()
    """Gravest first."""

    @property
    def name(self) -> str:
        return self.channel.name

    @property
    def flags(self) -> list[str]:
        return list(dict.fromkeys(finding.flag for finding in self.findings))


@dataclass(frozen=True)
class BadSpan:
    onset: float
    duration: float
    reason: str
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Artefact:
    """A stretch in which something other than the brain or the heart shows."""

    onset: float
    duration: float
    kind: str
    """One of `ARTEFACT_KINDS`."""
    channels: tuple[str, ...] = ()
    skip: bool = False
    """No step repairs it, so the advice is to leave this time out."""
    local: bool = False
    """It spoils its one channel only, and says nothing of the others."""
    peak: float | None = None
    """The moment of a blink or an eye movement."""

    @property
    def end(self) -> float:
        return self.onset + self.duration


@dataclass(frozen=True)
class Advice:
    """What to do about a finding."""

    text: str
    steps: tuple[str, ...] = ()
    """Preprocessing steps, as `--pre` takes them."""
    options: tuple[str, ...] = ()
    """Words for the command line, such as `("--scale", "1e-06")`."""
    channels: tuple[str, ...] = ()
    """Whose findings it answers; empty for the whole recording."""
    answers: tuple[str, ...] = ()
    """What else it answers: kinds of artefact, `span`, or a flag of the whole recording."""


@dataclass(frozen=True)
class Trigger:
    """The events of one label, and what is odd about them."""

    label: str
    count: int
    findings: tuple[str, ...] = ()
    usable: int | None = None
    """The trials that are clear of artefacts; None where the events are no trials."""
    delay: float | None = None
    jitter: float | None = None
    """Seconds from the trigger to the stimulus, and their spread, where a sensor shows it."""

    @property
    def unexpected(self) -> bool:
        """Whether its count is not the one that was asked for."""
        return any(" expected: " in finding for finding in self.findings)


@dataclass(frozen=True, eq=False)
class Report:
    """The quality of a recording."""

    channels: tuple[ChannelVerdict, ...] = field(repr=False)
    spans: tuple[BadSpan, ...]
    mains_hz: float | None
    times: Array = field(repr=False)
    """Starts of the columns of `levels`: evenly spaced, `window` apart, a few thousand at most."""
    window: float
    levels: Array = field(repr=False)
    """Channel x time: 0 good, 1 suspect, 2 bad, NaN where nothing was recorded."""
    warnings: tuple[str, ...] = ()
    faces: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    origin: Origin = field(default_factory=Origin)
    grade: Grade = "usable"
    """Whether the main kind of channel keeps enough channels and time. `verdict` is stricter."""
    sentence: str = ""
    """Why, as in "drop P1; 94% of the time is left"."""
    clean_time: float = 1.0
    """The share of the time that is free of any artefact."""
    usable_time: float = 1.0
    """The share that is left once the advice is followed."""
    artefacts: tuple[Artefact, ...] = field(default=(), repr=False)
    """In time order."""
    advice: tuple[Advice, ...] = field(default=(), repr=False)
    triggers: tuple[Trigger, ...] = field(default=(), repr=False)
    stream: Mapping[str, Any] | None = None
    """Of a live stream: its measured `rate` in Hz, and the share of samples `lost`."""
    provisional: bool = False
    """Judged from stretches spread over the recording, not from all of it."""

    findings: tuple[Finding, ...] = ()
    """Of the whole recording: a wrong `unit`, or `no-signal`."""
    drop: tuple[str, ...] = ()
    """The bad channels that the advice is to do without. Hum and a reference are no reason."""

    @property
    def headline(self) -> str:
        grade = self.grade.upper() + " (provisional)" * self.provisional
        return f"{grade}: {self.sentence}" if self.sentence else grade

    @cached_property
    def artefact_groups(self) -> dict[str, list[Artefact]]:
        """By kind, the longest in all first. Those of an ECG beside the brain come last, as one."""
        kinds = {verdict.name: verdict.channel.kind for verdict in self.channels}
        beside = not set(kinds.values()).isdisjoint(BRAIN_KINDS)
        groups: dict[str, list[Artefact]] = {}
        for a in self.artefacts:
            aside = beside and a.local and kinds[a.channels[0]] == "ecg"
            groups.setdefault("ECG" if aside else a.kind, []).append(a)
        order = sorted(groups, key=lambda k: (k == "ECG", -sum(a.duration for a in groups[k])))
        return {name: groups[name] for name in order}

    def about_artefacts(self, group: str) -> str:
        """How many of one of `artefact_groups` there are, for how long, and where."""
        own = self.artefact_groups[group]
        seconds = float(np.diff(merged([(a.onset, a.end) for a in own])).sum())
        hit = Counter(name for artefact in own for name in artefact.channels)
        where = some([name for name, _ in hit.most_common()])
        first, total = clock(own[0].onset), length(round(seconds, 1))
        if len(own) == 1:
            return f"at {first} for {total}, on {where}"
        return f"{len(own)} times from {first}, {total} in all, on {where}"

    def about_impedances(self) -> str:
        """Empty where the file states none."""
        stated = [v for v in self.channels if v.channel.impedance is not None]
        known = sorted(((v.channel.impedance or 0.0, v.name) for v in stated), reverse=True)
        if not known:
            return ""
        highest = ", ".join(f"{name} {number(value)}" for value, name in known[:4])
        median = number(float(np.median([value for value, _ in known])))
        return f"median {median} kΩ over {count(len(known), 'electrode')}; highest: {highest}"

    @property
    def steps(self) -> tuple[str, ...]:
        """The steps of all the advice, in the order in which to apply them."""
        return tuple(step for advice in self.advice for step in advice.steps)

    def having(self, status: Status) -> list[ChannelVerdict]:
        return [channel for channel in self.channels if channel.status == status]

    @property
    def verdict(self) -> Status:
        """Bad with any bad channel or span, else suspect with any suspect channel."""
        if self.spans or self.having("bad"):
            return "bad"
        return "suspect" if self.having("suspect") else "good"

    def to_dict(self) -> dict[str, Any]:
        channels = [
            {
                "name": c.name,
                "kind": c.channel.kind,
                "status": c.status,
                "flags": c.flags,
                "impedance": c.channel.impedance,
                "findings": [vars(finding) for finding in c.findings],
            }
            for c in self.channels
        ]
        spans = [
            {**vars(span), "start": span.onset, "stop": span.onset + span.duration}
            for span in self.spans
        ]
        return jsonable(
            {
                "files": self.origin.paths,
                "grade": self.grade,
                "sentence": self.sentence,
                "clean_time": self.clean_time,
                "usable_time": self.usable_time,
                "verdict": self.verdict,
                "channels": channels,
                "spans": spans,
                "findings": [vars(finding) for finding in self.findings],
                "drop": self.drop,
                "artefacts": [vars(artefact) for artefact in self.artefacts],
                "advice": [vars(advice) for advice in self.advice],
                "triggers": [vars(trigger) for trigger in self.triggers],
                "stream": self.stream,
                "mains_hz": self.mains_hz,
                "warnings": self.warnings,
            }
        )

"""The grade and its sentence, from the channels and the time that the main kind keeps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biotui.analyses.quality.episodes import OCULAR
from biotui.analyses.quality.plausibility import oversize
from biotui.analyses.quality.triage import Triage
from biotui.model.bad_spans import merged
from biotui.model.report import Artefact, BadSpan, Grade, Report
from biotui.model.text import count, share_text
from compute.arrays import Array

MOST_DROPPED = 0.3
"""The share of the main channels that a usable recording may lose; it may always lose one."""
LEAST_TIME = 0.5
"""The share of the time that it must keep."""
CLEAN_TIME = 0.9
SLIVER = 1.0
"""Seconds. Less than this between two artefacts is of no use to an analysis."""
_MOST_NAMED = 3
_FAULTS = {
    "clipped": "clipping",
    "dropout": "dropouts",
    "missing": "dropouts",
    "noisy": "noise",
    "spikes": "spikes",
}


def listed(names: Sequence[str], noun: str = "channel", most: int = _MOST_NAMED) -> str:
    """`P1 and Fp1`, or `5 channels`."""
    if len(names) > most:
        return count(len(names), noun)
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


@dataclass(frozen=True, eq=False)
class Assessment:
    """`report` lacks only what is worked out here. `recorded` is the time that was looked at."""

    report: Report
    triage: Triage
    recorded: Array
    unreadable: str | None = None
    """Why an ECG cannot be used, if it cannot."""

    def names(self, rows: Iterable[int]) -> list[str]:
        return [self.report.channels[row].name for row in sorted(rows)]

    @cached_property
    def kept(self) -> list[str]:
        return self.names(set(self.triage.deciding) - self.triage.dropped)

    @cached_property
    def dropped(self) -> list[str]:
        return self.names(set(self.triage.deciding) & self.triage.dropped)

    @cached_property
    def humming(self) -> list[str]:
        verdicts = enumerate(self.report.channels)
        return [v.name for row, v in verdicts if "mains" in v.flags and self.triage.keeps(row)]

    @cached_property
    def patched(self) -> list[str]:
        return self.names(self.triage.patched.intersection(self.triage.deciding))

    @cached_property
    def notch(self) -> float | None:
        return self.report.mains_hz if set(self.humming) & set(self.kept) else None

    @cached_property
    def untested(self) -> bool:
        """Whether the main channels have no spectrum, so that only lost samples could show."""
        return all(np.isnan(stats.rms).all() for stats in self.triage.main)

    @cached_property
    def no_signal(self) -> str:
        return next((f.evidence for f in self.report.findings if f.flag == "no-signal"), "")

    @cached_property
    def scale(self) -> str | None:
        """What `--scale` has to be, if the unit is wrong. It replaces one that was given."""
        if not any(finding.flag == "unit" for finding in self.report.findings):
            return None
        given = float(self.report.origin.options.get("scale") or 1)
        return f"{self.triage.main[0].scale * given:g}"

    @cached_property
    def seconds(self) -> float:
        return float(np.diff(self.recorded).sum())

    def share(self, spans: Iterable[Artefact | BadSpan]) -> float:
        """The share of the recorded time in `spans`, or in the slivers between them."""
        rows = merged([(s.onset - SLIVER / 2, s.onset + s.duration + SLIVER / 2) for s in spans])
        if not len(rows) or not self.seconds:
            return 0.0
        ends = np.cumsum(np.diff(self.recorded))
        elapsed = np.column_stack([np.r_[0, ends[:-1]], ends]).ravel()
        inside = np.interp(rows + np.array([SLIVER, -SLIVER]) / 2, self.recorded.ravel(), elapsed)
        return float(np.diff(inside).sum() / self.seconds)

    @cached_property
    def artefacts(self) -> list[Artefact]:
        """Those on the main channels; a side ECG has its own. A dead lead spoils no time."""
        main = set(self.kept if self.triage.kind == "ECG" else self.kept + self.dropped)
        return [a for a in self.report.artefacts if not a.local or a.channels[0] in main]

    @cached_property
    def spans(self) -> list[BadSpan]:
        kept = set(self.kept)
        return [s for s in self.report.spans if not s.channels or kept.intersection(s.channels)]

    @cached_property
    def clean_time(self) -> float:
        nothing = self.no_signal or not self.kept
        return 0.0 if nothing else round(1 - self.share([*self.artefacts, *self.spans]), 4)

    @cached_property
    def usable_time(self) -> float:
        """The mean over the kept channels, since some stretches are left out of only one."""
        if self.no_signal or not self.kept:
            return 0.0
        own: dict[str, list[Artefact | BadSpan]] = defaultdict(list)
        for artefact in self.artefacts:
            if artefact.skip:
                own[artefact.channels[0] if artefact.local else ""].append(artefact)
        for span in self.spans:
            narrow = span.reason == "marked" and span.channels
            for name in span.channels if narrow else ("",):
                own[name].append(span)
        common = self.share(shared := own.pop("", []))
        lost = [self.share(shared + own[name]) if name in own else common for name in self.kept]
        return round(1 - float(np.mean(lost)), 4)

    @cached_property
    def blink_rate(self) -> float:
        """Per minute."""
        return 60 * sum(a.kind == "blink" for a in self.artefacts) / max(self.seconds, 1e-9)

    @cached_property
    def fatal(self) -> str | None:
        """Why the recording is unusable, if it is."""
        kind, total = self.triage.kind, len(self.kept) + len(self.dropped)
        if not total or not self.seconds:
            return "there is no signal to judge"
        if self.no_signal:
            return f"no {'brain ' if kind else ''}signal: {self.no_signal}"
        if kind == "ECG" and self.unreadable:
            return self.unreadable
        if total == 1 and self.dropped:
            verdict = self.report.channels[self.triage.deciding[0]]
            return f"{verdict.name} is bad ({verdict.flags[0]})"
        if len(self.dropped) > max(1, MOST_DROPPED * total) and (kind != "ECG" or not self.kept):
            return " ".join(f"{len(self.dropped)} of {total} {kind} channels are bad".split())
        if self.usable_time < LEAST_TIME:
            causes = " and ".join(list(self.losses)[:2])
            size = oversize(self.triage.main[0])
            doubt = f"; check the unit, as a usual channel has {size}" if size else ""
            return f"only {share_text(self.usable_time)} of the time is left after {causes}{doubt}"
        return None

    @cached_property
    def losses(self) -> dict[str, float]:
        """Seconds to leave out, by cause, most first."""
        words = {"blink": "blinks", "eye": "eye movements", "electrode": "electrode faults"}
        words |= {"marked": "marked spans", "missing": "dropouts", "dropout": "dropouts"}
        seconds: dict[str, float] = defaultdict(float)
        for a in self.artefacts:
            if a.skip:
                seconds[words.get(a.kind, a.kind)] += a.duration / (
                    len(self.kept) if a.local else 1
                )
        for span in self.spans:
            if span.reason in words:  # The others are artefacts as well.
                seconds[words[span.reason]] += span.duration
        return dict(sorted(seconds.items(), key=lambda pair: -pair[1]))

    @cached_property
    def grade(self) -> Grade:
        if self.fatal:
            return "unusable"
        work = self.dropped or self.patched or self.report.findings or self.notch or self.untested
        return "usable" if work or self.clean_time < CLEAN_TIME else "clean"

    @property
    def sentence(self) -> str:
        return "; ".join(self._clauses())

    def _clauses(self) -> Iterator[str]:
        noun = "lead" if self.triage.kind == "ECG" else "channel"
        if self.fatal:
            yield self.fatal
        elif self.grade == "clean":
            whole = count(len(self.kept), f"{self.triage.kind} {noun}".strip())
            yield f"{whole}; {self._most(self.clean_time)} of the time is clean"
        else:
            if self.scale:
                yield f"the unit is wrong (--scale {self.scale})"
            if self.dropped:
                yield f"drop {listed(self.dropped, noun)}"
            if self.patched:
                faults = {v.flags[0] for v in self.report.channels if v.name in self.patched}
                what = _FAULTS.get(faults.pop()) if len(faults) == 1 else None
                yield f"{what or 'faults'} on {listed(self.patched, noun)}"
            if self.notch:
                yield f"notch {self.notch:g} Hz"
            if self.untested:
                yield "too short or too slow to test for noise and artefacts"
            yield f"{self._most(self.usable_time)} of the time is left"
            rest = [a for a in self.artefacts if not a.skip and a.kind not in OCULAR]
            if (share := self.share(rest)) >= 1 - CLEAN_TIME:
                commonest = max({a.kind for a in rest}, key=lambda k: (self._time_of(rest, k), k))
                what = "wander" if commonest == "movement" else commonest
                several = self.triage.kind == "ECG" and len(self.kept) > 1
                yield f"{what}{' on some lead' * several} in {share_text(share)} of it"
        yield from self._eyes()
        if not self.fatal:
            yield from self._asides()

    def _eyes(self) -> Iterator[str]:
        """A rate needs some seconds to mean anything."""
        kinds = [a.kind for a in self.artefacts if a.kind in OCULAR]
        if self.seconds >= 10 and self.blink_rate >= 1:
            yield f"{count(round(self.blink_rate), 'blink')} a minute"
        elif self.grade == "usable" and self.clean_time < CLEAN_TIME:
            for kind, noun in (("blink", "blink"), ("eye", "eye movement")):
                if kind in kinds:
                    yield count(kinds.count(kind), noun)

    def _asides(self) -> Iterator[str]:
        """What is bad but has not counted, since the reader will see it in red."""
        triage = self.triage
        for name in self.names(triage.references):
            yield f"{name} seems to be the reference"
        side = (triage.dropped | triage.unused).difference(triage.deciding)
        if names := self.names(side):
            yield f"not counted: {listed(names, 'bad side channel', 2)}"

    @staticmethod
    def _most(share: float) -> str:
        return "all" if share == 1 else share_text(share)

    @staticmethod
    def _time_of(artefacts: Iterable[Artefact], kind: str) -> float:
        return sum(a.duration for a in artefacts if a.kind == kind)

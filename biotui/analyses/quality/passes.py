"""The whole check: a sample of the recording sets the usual levels, then all of it is read once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from biotui.analyses.quality.advice import advise
from biotui.analyses.quality.ecg import LeadWindows, lead_artefacts
from biotui.analyses.quality.episodes import OCULAR, join_touching, on_channel
from biotui.analyses.quality.families import ECG, EEG, Family
from biotui.analyses.quality.grading import Assessment
from biotui.analyses.quality.judge import Judgement, judge
from biotui.analyses.quality.pieces import Piece, Track, cut_pieces
from biotui.analyses.quality.scan import Measured, scan_piece
from biotui.analyses.quality.scope import make_scope
from biotui.analyses.quality.settings import CheckSettings
from biotui.analyses.quality.tally import Tally
from biotui.analyses.quality.watch import Watch
from biotui.model.bad_spans import merged, touched
from biotui.model.channel import Event
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Artefact, Report
from compute.heart.lead_quality import unusable_ecg
from compute.quality.artefacts import Windows, join
from compute.quality.limits import Limits

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, but free to give its results in any order."""
Held = dict[Family, list[tuple[Windows, bool]]]


def find_artefacts(
    rec: Recording, start: float = 0.0, stop: float | None = None, progress: Progress | None = None
) -> tuple[Artefact, ...]:
    """The check's artefacts, for an analysis that needs them. Runs on the caller's thread."""
    return Check(rec, CheckSettings(start, stop), progress or Progress()).report().artefacts


class Check:
    def __init__(
        self,
        rec: Recording,
        settings: CheckSettings,
        progress: Progress,
        mapper: Mapper = map,
        limits: Limits | None = None,
    ) -> None:
        self.scope, self.progress, self.mapper = make_scope(rec, settings), progress, mapper
        self.limits = limits or Limits()

    def report(self, quick: bool = False) -> Report:
        """With `quick`, the report is provisional unless the sample is the whole recording."""
        scope, sample = self.scope, self.scope.sample()
        last = quick or sample is None
        held: Held = defaultdict(list)
        tracks = sample or scope.tracks
        judged = self._read(tracks, lambda f, *part: held[f].append(part), bool(sample), last)
        watches = _watches(judged, held, self.limits)
        if last:
            for family, watch in watches.items():
                for part in held.pop(family):
                    watch.add(*part)
        else:
            held.clear()
            del judged

            def pass_on(family: Family, windows: Windows, opens: bool) -> None:
                if family in watches:
                    watches[family].add(windows, opens)

            judged, tracks = self._read(scope.tracks, pass_on, False, True), scope.tracks
        report = _conclude(judged, watches, tracks, scope.rec.events)
        return replace(report, provisional=quick and sample is not None)

    def _read(
        self,
        tracks: Sequence[Track],
        take: Callable[[Family, Windows, bool], None],
        sampled: bool,
        last: bool,
    ) -> Judgement:
        scope, leads = self.scope, defaultdict[Family, list[LeadWindows]](list)
        tally = Tally(len(scope.channels), scope.start, scope.stop, sampled)
        total, done = sum(track.n_samples for track in tracks), 0
        for piece, measured in self._in_order(chain.from_iterable(map(cut_pieces, tracks)), tally):
            for family, windows in measured.items():
                if isinstance(windows, LeadWindows):
                    leads[family].append(windows)
                else:
                    take(family, windows, piece.begin == piece.first)
            done += piece.n * piece.count * len(piece.track.rows)
            self.progress(done / total if last else 0.0, "checking")
        return judge(scope, tally, leads)

    def _in_order(self, pieces: Iterable[Piece], tally: Tally) -> Iterator[tuple[Piece, Measured]]:
        def scan(task: tuple[int, Piece]) -> tuple[int, tuple[Piece, Measured]]:
            return task[0], (task[1], scan_piece(task[1], tally))

        early, due = {}, 0
        for number, result in self.mapper(scan, enumerate(pieces)):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1


def _watches(judged: Judgement, held: Held, limits: Limits) -> dict[Family, Watch]:
    """The main families are watched, and EEG beside MEG, which shows the eyes better."""
    watches = {}
    for stats in judged.everyone:
        kept = np.array([judged.triage.keeps(row) for row in stats.rows])
        wanted = stats in judged.triage.main or (stats.role is EEG and judged.triage.kind == "MEG")
        if wanted and held[stats.family] and kept.any():
            sample = join([windows for windows, _ in held[stats.family]])
            with np.errstate(all="ignore"):
                watches[stats.family] = Watch(stats, kept, sample, limits)
    return watches


def _conclude(
    judged: Judgement,
    watches: dict[Family, Watch],
    tracks: Sequence[Track],
    events: Sequence[Event],
) -> Report:
    report, triage, unreadable = judged.report, judged.triage, None
    silent = any(finding.flag == "no-signal" for finding in report.findings)
    artefacts = () if silent else tuple(join_touching(_artefacts(judged, watches)))
    # A rise on most channels that no artefact explains is the brain's own.
    found = merged([(a.onset, a.end) for a in artefacts if a.kind not in OCULAR and not a.local])
    spans = tuple(
        span
        for span in report.spans
        if span.reason != "amplitude" or touched(found, span.onset, span.onset + span.duration)
    )
    drop = tuple(report.channels[row].name for row in sorted(triage.dropped))
    report = replace(report, artefacts=artefacts, spans=spans, drop=drop)
    if triage.kind == "ECG" and (main := [s for s in triage.main if s.family in judged.leads]):
        lost = [np.array([not triage.keeps(row) for row in stats.rows]) for stats in main]
        qualities = (judged.leads[stats.family].quality for stats in main)
        reasons = [unusable_ecg(q, x | q.lost) for q, x in zip(qualities, lost, strict=True)]
        unreadable = reasons[0] if all(reasons) else None
    own = [t for t in tracks if triage.main and triage.main[0].family in t.families]
    recorded = merged([np.divide(run, t.lead.sfreq) for t in own for run in t.runs()])
    assessment = Assessment(report, triage, recorded, unreadable)
    return replace(
        report,
        levels=judged.levels(spans),
        grade=assessment.grade,
        sentence=assessment.sentence,
        clean_time=assessment.clean_time,
        usable_time=assessment.usable_time,
        advice=tuple(advise(assessment, events)),
    )


def _artefacts(judged: Judgement, watches: dict[Family, Watch]) -> Iterator[Artefact]:
    triage, channels = judged.triage, judged.report.channels
    gone = {channels[row].name for row in triage.dropped}
    seeing = [family for family, watch in watches.items() if len(watch.eyes.front)]
    eyes = min(seeing, key=lambda family: family.role is not EEG, default=None)
    for stats in judged.everyone:
        if stats.family in judged.leads:
            yield from lead_artefacts(stats, judged.leads[stats.family])
        for artefact in watches[stats.family].finish() if stats.family in watches else ():
            if artefact.kind in OCULAR:
                if stats.family is eyes:
                    yield artefact
            elif stats in triage.main and not (artefact.skip and gone >= set(artefact.channels)):
                yield artefact
        tally = stats.tally
        lengths = np.minimum(tally.window, np.maximum(stats.seconds.max(axis=0), 1e-3))
        lengths[:-1] = tally.window
        for i, row in enumerate(stats.rows):
            if row in triage.patched and stats in triage.main:
                lost = tally.still.values[row] + tally.missing.values[row] > 0
                # A wide column is mostly sound, and a watch has the very seconds.
                if tally.window == 1 or stats.role is ECG:
                    hit = lost if stats.role is ECG else stats.explained[i]
                    name = stats.channels[i].name
                    yield from on_channel("electrode", tally.times, lengths, hit, name, True)

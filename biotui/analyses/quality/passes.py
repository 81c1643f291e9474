"""The whole check: a sample of the recording sets the usual levels, then all of it is read once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from biotui.analyses.quality.conclusion import conclude
from biotui.analyses.quality.ecg import LeadWindows
from biotui.analyses.quality.families import EEG, Family
from biotui.analyses.quality.judge import Judgement, judge
from biotui.analyses.quality.pieces import Piece, Track, cut_pieces
from biotui.analyses.quality.scan import Measured, scan_piece
from biotui.analyses.quality.scope import make_scope
from biotui.analyses.quality.settings import CheckSettings
from biotui.analyses.quality.tally import Tally
from biotui.analyses.quality.watch import Watch
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Artefact, Report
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
        with np.errstate(all="ignore"):
            report = conclude(judged, watches, tracks, scope.rec.events)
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

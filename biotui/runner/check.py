"""Running the quality check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from biotui.analyses.quality.families import gather_families
from biotui.analyses.quality.judge import judge
from biotui.analyses.quality.pieces import Piece, Track, cut_pieces, padding
from biotui.analyses.quality.scan import SHORTEST_WINDOW, scan_piece
from biotui.analyses.quality.settings import CheckSettings
from biotui.analyses.quality.tally import Tally
from biotui.model.errors import BiotuiError
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.model.text import count, length
from biotui.runner.threads import as_finished, default_jobs

MAX_THREADS = 4
"""More add memory but no speed, as much of the work holds the GIL."""


def run_check(
    rec: Recording,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
) -> Report:
    """Judge each channel and span in one pass. `settings` are the fields of `CheckSettings`."""
    chosen, progress = build(CheckSettings, settings or {}), progress or Progress()
    checked = list(dict.fromkeys(map(rec.index, chosen.channels))) or range(len(rec.channels))
    channels = [rec.channels[i] for i in checked]
    start, stop = _span(rec, max((channel.end for channel in channels), default=0), chosen)
    tracks, warnings = [], list(rec.warnings)
    for families in gather_families(rec, checked):
        lead = channels[families[0].rows[0]]
        whole = Track(rec, checked, families, lead.index(start), lead.index(stop))
        tracks.append(_without_padding(whole, warnings))
    np.empty(2**25 - 2**16, np.uint8)
    tally = Tally(len(channels), start, stop)

    def scan(piece: Piece) -> int:
        scan_piece(piece, tally)
        return piece.n * piece.count * len(piece.track.rows)

    total = sum(len(t.rows) * (last - first) for t in tracks for first, last in t.runs())
    pieces, done = chain.from_iterable(map(cut_pieces, tracks)), 0
    for samples in as_finished(scan, pieces, progress, min(jobs or default_jobs(), MAX_THREADS)):
        done += samples
        progress(done / total, "checking")
    report = judge(rec, channels, [f for t in tracks for f in t.families], tally, stop, chosen)
    warnings += [*_caveats(tracks), *report.warnings]
    return replace(report, warnings=tuple(dict.fromkeys(warnings)))


def quick_check(rec: Recording, settings: Mapping[str, Any] | None = None) -> Report:
    """A grade within two seconds at any size; `provisional` unless it covers everything."""
    if sum(channel.n_samples for channel in rec.channels) <= 2**23:
        return run_check(rec, settings)
    return replace(run_check(rec, {**(settings or {}), "last": 60}), provisional=True)


def _span(rec: Recording, end: float, chosen: CheckSettings) -> tuple[float, float]:
    if not end:
        raise BiotuiError(f"{rec.name}: there are no samples to check; name a file with signals")
    stop = end if chosen.stop is None else min(chosen.stop, end)
    start = chosen.start if chosen.last is None else max(chosen.start, stop - chosen.last)
    if start >= stop:
        raise BiotuiError(
            f"{rec.name}: nothing lies between {start:g} s and {stop:g} s; "
            f"choose a span within its {length(end)}"
        )
    return start, stop


def _without_padding(track: Track, warnings: list[str]) -> Track:
    runs, head, tail = track.lead.runs, padding(track, False), padding(track, True)
    for end, n in (("first", head), ("last", tail)):
        if n:
            seconds = length(n / track.lead.sfreq)
            warnings.append(f"the {end} {seconds} stand still; taken as padding and not judged")
    first, last = max(track.first, runs[0].first + head), min(track.last, runs[-1].last - tail)
    return replace(track, first=first, last=last)


def _caveats(tracks: Sequence[Track]) -> Iterator[str]:
    if not tracks:
        yield "there are only trigger channels, which are not judged"
        return
    main = max(tracks, key=lambda track: len(track.rows) * track.lead.sfreq)
    runs, sfreq = list(main.runs()), main.lead.sfreq
    if gaps := [b[0] - a[1] for a, b in pairwise(runs) if b[0] > a[1]]:
        yield f"{count(len(gaps), 'gap')} in the recording, {length(sum(gaps) / sfreq)} in all"
    longest = max((last - first for first, last in runs), default=0) / sfreq
    if not runs:
        yield "nothing was recorded in this span"
    elif longest < SHORTEST_WINDOW:
        yield f"only {length(longest)} at a stretch: too short to judge noise, mains or amplitude"
    elif longest < 3 and len(main.rows) > 3:
        yield f"only {length(longest)} at a stretch: too short to find uncorrelated channels"

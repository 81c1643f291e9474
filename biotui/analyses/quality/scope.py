"""Which channels and times a check covers, and the sample of them that comes first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from biotui.analyses.events.delays import stimulus_channels
from biotui.analyses.quality.families import gather_families
from biotui.analyses.quality.pieces import STRETCH, Track, padding
from biotui.analyses.quality.scan import SHORTEST_WINDOW
from biotui.analyses.quality.settings import CheckSettings
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.text import count, length

SAMPLE_SIZE, SAMPLE_SECONDS = 2**23, 900.0
"""The most samples and seconds in the sample. Up to twice as much is simply read whole."""
_SAMPLE_STRETCHES = 45


@dataclass(frozen=True, eq=False)
class Scope:
    rec: Recording
    settings: CheckSettings
    channels: Sequence[Channel]
    start: float
    stop: float
    tracks: Sequence[Track]
    warnings: Sequence[str]

    def sample(self) -> list[Track] | None:
        """Stretches spread evenly over what was recorded; None if all of it is little enough."""
        total = sum(track.n_samples for track in self.tracks)
        longest = max((t.n_samples / len(t.rows) / t.lead.sfreq for t in self.tracks), default=0)
        share = min(SAMPLE_SIZE / max(total, 1), SAMPLE_SECONDS / max(longest, 1))
        if share >= 0.5 or longest <= 2:
            return None
        n = int(np.clip(share * longest / (2 * STRETCH), 2, _SAMPLE_STRETCHES))
        seconds = max(round(share * longest / n), 1)
        return [part for track in self.tracks for part in _spread(track, n, seconds)]


def _spread(track: Track, n: int, seconds: float) -> Iterator[Track]:
    runs, size = np.array(list(track.runs())).reshape(-1, 2), round(seconds * track.lead.sfreq)
    ends = np.cumsum(np.diff(runs))
    if not len(runs) or not size or ends[-1] <= n * size:
        yield track
        return
    for first in np.linspace(0, ends[-1] - size, n).astype(int):
        stored = np.array([first, first + size - 1])
        run = np.searchsorted(ends, stored, "right")
        begin, end = (runs[run, 1] - (ends[run] - stored)).tolist()
        yield replace(track, first=begin, last=end + 1)


def make_scope(rec: Recording, chosen: CheckSettings) -> Scope:
    checked = list(dict.fromkeys(map(rec.index, chosen.channels))) or range(len(rec.channels))
    channels = [rec.channels[i] for i in checked]
    start, stop = _span(rec, max((channel.end for channel in channels), default=0), chosen)
    tracks, warnings = [], list(rec.warnings)
    sensors = [rec.channel(chosen.stimulus)] if chosen.stimulus else stimulus_channels(rec)
    for families in gather_families(rec, checked, {sensor.name for sensor in sensors}):
        lead = channels[families[0].rows[0]]
        whole = Track(rec, checked, families, lead.index(start), lead.index(stop))
        tracks.append(_without_padding(whole, warnings))
    return Scope(rec, chosen, channels, start, stop, tracks, [*warnings, *_caveats(tracks)])


def _span(rec: Recording, end: float, chosen: CheckSettings) -> tuple[float, float]:
    if not end:
        raise BiotuiError(f"{rec.name}: there are no samples to check; name a file with signals")
    stop = end if chosen.stop is None else min(chosen.stop, end)
    start = chosen.start if chosen.last is None else max(chosen.start, stop - chosen.last)
    start = max(start, rec.earliest)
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

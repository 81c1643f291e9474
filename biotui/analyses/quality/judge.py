"""From the tally to the report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from biotui.analyses.quality import agreement, interference, losses, transients
from biotui.analyses.quality.statistics import BAD, Statistics
from biotui.analyses.quality.families import Family
from biotui.analyses.quality.settings import CheckSettings
from biotui.analyses.quality.tally import MAINS, MAX_SPANS, Tally
from biotui.model.channel import Channel
from biotui.model.recording import Recording
from biotui.model.report import BadSpan, ChannelVerdict, Finding, Report, Status
from compute.arrays import Array

STATUSES: tuple[Status, ...] = ("good", "suspect", "bad")


def judge(
    rec: Recording,
    channels: Sequence[Channel],
    families: Sequence[Family],
    tally: Tally,
    stop: float,
    settings: CheckSettings,
) -> Report:
    """The report on `channels`, up to `stop` seconds."""
    everyone = [Statistics(family, channels, tally) for family in families]
    lines = MAINS if settings.mains == "auto" else (int(settings.mains),)
    with np.errstate(all="ignore"):
        for stats in everyone:
            tally.add_spans(_examine(stats, lines))
        mains = float(lines[0]) if len(lines) == 1 else interference.mains_frequency(everyone)
    levels = np.zeros(tally.seconds.values.shape, np.float32)
    found: list[list[tuple[int, Finding]]] = [[] for _ in channels]
    for stats in everyone:
        levels[stats.rows] = stats.levels
        for row, findings in zip(stats.rows, stats.findings, strict=True):
            found[row] = findings
    for row, channel in enumerate(channels):
        if channel.bad:
            found[row].append((BAD, Finding("marked", "marked bad in the file or by you")))
            levels[row] = BAD
    tally.add_spans(_marked_spans(rec, channels))
    spans = _final_spans(tally, stop)
    rows = {channel.name: row for row, channel in enumerate(channels)}
    for span in spans:
        hit = [rows[name] for name in span.channels] or list(rows.values())
        levels[hit, _reach(tally, span.onset, span.duration)] = BAD
    _blank_gaps(levels, channels, tally)
    warnings = (f"only the {MAX_SPANS} longest bad spans are listed",) * tally.spans_dropped
    verdicts = tuple(map(_verdict, channels, found))
    return Report(
        verdicts, spans, mains, tally.times, tally.window, levels, warnings, rec.faces, rec.origin
    )


def _examine(stats: Statistics, lines: Sequence[int]) -> list[BadSpan]:
    """Causes come before their side effects: noise also makes a channel large."""
    losses.find_losses(stats)
    if not stats.role.spectral:
        return []
    spikes = transients.find_spikes(stats)
    upsets = transients.find_upsets(stats, spikes)
    stats.explained |= stats.levels == BAD
    agreement.find_bridges(stats)
    humming = np.logical_or.reduce([interference.find_mains(stats, hz) for hz in lines])
    noisy = interference.find_noise(stats, humming)
    agreement.find_amplitude(stats, noisy, humming)
    agreement.find_uncorrelated(stats)
    return spikes + upsets


def _verdict(channel: Channel, found: list[tuple[int, Finding]]) -> ChannelVerdict:
    ranked = sorted(found, key=lambda pair: -pair[0])
    status = STATUSES[ranked[0][0] if ranked else 0]
    return ChannelVerdict(channel, status, tuple(finding for _, finding in ranked))


def _reach(tally: Tally, onset: float, duration: float) -> slice:
    first, last = tally.columns(np.array([onset + 1e-6, onset + max(duration - 1e-6, 1e-6)]))
    return slice(first, last + 1)


def _marked_spans(rec: Recording, channels: Sequence[Channel]) -> Iterator[BadSpan]:
    """Annotations that begin with "bad", as in MNE."""
    names = {channel.name for channel in channels}
    for event in rec.events:
        if event.label.lower().startswith("bad") and event.duration > 0:
            if event.channel is None:
                yield BadSpan(event.onset, event.duration, "marked")
            elif event.channel in names:
                yield BadSpan(event.onset, event.duration, "marked", (event.channel,))


def _final_spans(tally: Tally, stop: float) -> tuple[BadSpan, ...]:
    start = float(tally.times[0])
    cut = ((s, max(s.onset, start), min(s.onset + s.duration, stop)) for s in tally.spans)
    tally.spans = [replace(s, onset=a, duration=b - a) for s, a, b in cut if b > a]
    tally.settle_spans()
    return tuple(
        replace(s, onset=round(s.onset, 6), duration=round(s.duration, 6)) for s in tally.spans
    )


def _blank_gaps(levels: Array, channels: Sequence[Channel], tally: Tally) -> None:
    start, stop = tally.times[0], tally.times[-1] + 1.5 * tally.window
    masks: dict[tuple[int, int, float], Array] = {}
    for row, channel in enumerate(channels):
        key = id(channel.breaks), channel.n_samples, channel.sfreq
        if key not in masks:
            masks[key] = np.ones(len(tally.times), bool)
            for first, last, _ in channel.runs_within(channel.index(start), channel.index(stop)):
                masks[key][_reach(tally, first / channel.sfreq, (last - first) / channel.sfreq)] = 0
        levels[row, masks[key]] = np.nan

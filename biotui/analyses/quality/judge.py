"""From the tally to the findings on each channel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.quality import agreement, interference, losses, plausibility, transients
from biotui.analyses.quality.ecg import Leads, LeadWindows, judge_ecg
from biotui.analyses.quality.families import Family
from biotui.analyses.quality.scope import Scope
from biotui.analyses.quality.statistics import BAD, Statistics
from biotui.analyses.quality.tally import MAINS, MAX_SPANS, Tally
from biotui.analyses.quality.triage import Triage, main_families, sort_out
from biotui.model.bad_spans import is_bad
from biotui.model.channel import Channel
from biotui.model.recording import Recording
from biotui.model.report import BadSpan, ChannelVerdict, Finding, Report, Status
from compute.arrays import Array

STATUSES: tuple[Status, ...] = ("good", "suspect", "bad")


@dataclass(frozen=True, eq=False)
class Judgement:
    report: Report
    """Without artefacts, grade and advice; its `levels` are without the spans."""
    tally: Tally
    everyone: Sequence[Statistics]
    triage: Triage
    leads: Mapping[Family, Leads]

    def levels(self, spans: Sequence[BadSpan]) -> Array:
        levels, tally = self.report.levels.copy(), self.tally
        rows = {verdict.name: row for row, verdict in enumerate(self.report.channels)}
        for span in spans:
            hit = [rows[name] for name in span.channels] or list(rows.values())
            levels[hit, _reach(tally, span.onset, span.duration)] = BAD
        _blank_gaps(levels, [verdict.channel for verdict in self.report.channels], tally)
        if tally.sampled:
            levels[:, ~tally.seconds.values.any(axis=0)] = np.nan
        return levels


def judge(scope: Scope, tally: Tally, ecg: Mapping[Family, Sequence[LeadWindows]]) -> Judgement:
    rec, channels = scope.rec, scope.channels
    everyone = [Statistics(f, channels, tally) for track in scope.tracks for f in track.families]
    lines = MAINS if scope.settings.mains == "auto" else (int(scope.settings.mains),)
    with np.errstate(all="ignore"):
        main = main_families(everyone)
        _correct_unit(everyone, main)
        for stats in everyone:
            tally.add_spans(_examine(stats, lines))
        leads = {s.family: judge_ecg(s, ecg[s.family]) for s in everyone if s.family in ecg}
        mains = float(lines[0]) if len(lines) == 1 else interference.mains_frequency(everyone)
        triage = sort_out(everyone, main)
        overall = tuple(_overall_findings(triage))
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
    spans = _final_spans(tally, scope.stop)
    cut = (f"only the {MAX_SPANS} longest bad spans are listed",) * tally.spans_dropped
    report = Report(
        tuple(map(_verdict, channels, found)),
        spans,
        mains,
        tally.times,
        tally.window,
        levels,
        tuple(dict.fromkeys((*scope.warnings, *cut))),
        rec.faces,
        rec.origin,
        findings=overall,
    )
    return Judgement(report, tally, everyone, triage, leads)


def _correct_unit(everyone: Sequence[Statistics], main: list[Statistics]) -> None:
    """One factor mends the whole file, so a side channel's own error stays its own finding."""
    main.sort(key=lambda stats: -len(stats.rows))
    if main and (scale := plausibility.unit_error(main[0])) != 1:
        for stats in everyone:
            if plausibility.unit_error(stats) == scale:
                stats.scale = scale


def _overall_findings(triage: Triage) -> Iterator[Finding]:
    silent = [plausibility.no_signal(stats) for stats in triage.main]
    if silent and silent[0] and all(silent):
        yield silent[0]
    elif any(map(triage.keeps, triage.deciding)) and triage.main[0].scale != 1:
        yield plausibility.unit_finding(triage.main[0])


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
    names = {channel.name for channel in channels}
    for event in rec.events:
        if is_bad(event) and event.duration > 0:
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

"""Channel findings and artefacts, put together into the graded report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from biotui.analyses.quality.advice import advise
from biotui.analyses.quality.ecg import lead_artefacts
from biotui.analyses.quality.episodes import OCULAR, join_touching, on_channel
from biotui.analyses.quality.families import ECG, EEG, Family
from biotui.analyses.quality.grading import Assessment
from biotui.analyses.quality.judge import Judgement
from biotui.analyses.quality.pieces import Track
from biotui.analyses.quality.statistics import BAD_SHARE, percent
from biotui.analyses.quality.triage import FEW
from biotui.analyses.quality.watch import Watch
from biotui.model.bad_spans import merged, touched
from biotui.model.channel import Event
from biotui.model.report import Artefact, ChannelVerdict, Finding, Report
from compute.heart.lead_quality import unusable_ecg

Found = dict[Family, list[Artefact]]


def conclude(
    judged: Judgement,
    watches: dict[Family, Watch],
    tracks: Sequence[Track],
    events: Sequence[Event],
) -> Report:
    found_by = {family: watch.finish() for family, watch in watches.items()}
    report, triage, unreadable = _without_unstable(judged, found_by), judged.triage, None
    seeing = [family for family, watch in watches.items() if len(watch.eyes.front)]
    eyes = min(seeing, key=lambda family: family.role is not EEG, default=None)
    silent = any(finding.flag == "no-signal" for finding in report.findings)
    artefacts = () if silent else tuple(join_touching(_artefacts(judged, found_by, eyes)))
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
    recorded = merged([(a / t.lead.sfreq, b / t.lead.sfreq) for t in own for a, b in t.runs()])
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


def _without_unstable(judged: Judgement, found: Found) -> Report:
    """Among many, an electrode that pops for much of the time is bad, and is dropped."""
    verdicts = list(judged.report.channels)
    for stats in (stats for stats in judged.triage.main if len(stats.rows) >= 2 * FEW):
        pops = defaultdict(list)
        for artefact in (a for a in found.get(stats.family, ()) if a.local):
            pops[artefact.channels[0]].append(artefact)
        for row, channel, seconds in zip(stats.rows, stats.channels, stats.seconds, strict=True):
            own = pops[channel.name]
            share = sum(artefact.duration for artefact in own) / max(seconds.sum(), 30.0)
            if share > BAD_SHARE and verdicts[row].status != "bad":
                text = f"pops or swings on its own for {percent(share)} of the time"
                findings = Finding("unstable", text, own[0].onset), *verdicts[row].findings
                verdicts[row] = ChannelVerdict(channel, "bad", findings)
                judged.triage.dropped.add(int(row))
    return replace(judged.report, channels=tuple(verdicts))


def _artefacts(judged: Judgement, found: Found, eyes: Family | None) -> Iterator[Artefact]:
    triage, channels = judged.triage, judged.report.channels
    gone = {channels[row].name for row in triage.dropped}
    for stats in judged.everyone:
        if stats.family in judged.leads:
            yield from lead_artefacts(stats, judged.leads[stats.family])
        for artefact in found.get(stats.family, ()):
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

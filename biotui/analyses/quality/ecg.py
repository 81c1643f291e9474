"""Wander, noise and stretches without beats, for each lead of an ECG."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from biotui.analyses.quality.episodes import on_channel
from biotui.analyses.quality.statistics import BAD, SUSPECT, Statistics, percent
from biotui.model.report import Artefact, Finding
from compute.arrays import Array
from compute.heart.lead_quality import LeadQuality, judge_leads


class LeadWindows(NamedTuple):
    starts: Array
    lengths: Array
    features: Array
    """Leads x windows x the features of `measure_leads`."""


class Leads(NamedTuple):
    starts: Array
    lengths: Array
    quality: LeadQuality


def judge_ecg(stats: Statistics, parts: Sequence[LeadWindows]) -> Leads:
    """Judge the leads, and note on each that it is unreadable if it mostly is."""
    apart, end = [], parts[0].starts[0]
    for part in parts:
        if part.starts[0] > end + 1e-4:  # The baseline is not to be compared across a gap.
            nothing = np.full_like(part.features[:, :1], np.nan)
            apart.append(LeadWindows(np.array([end]), np.zeros(1), nothing))
        apart.append(part)
        end = part.starts[-1] + part.lengths[-1]
    starts, lengths = (np.concatenate([part[i] for part in apart]) for i in (0, 1))
    features = np.concatenate([part.features for part in apart], axis=1)
    quality = judge_leads(features, float(lengths[lengths > 0].mean()), 1000 * stats.microvolt)
    for i in np.flatnonzero(quality.lost).tolist():
        if not any(level == BAD for level, _ in stats.findings[i]):
            beatless = 2 * quality.beatless[i].sum() > quality.unreadable[i].sum()
            what = "no detectable beats" if beatless else "a baseline that swings beyond its beats"
            share = percent(quality.unreadable[i].sum() / quality.measured[i].sum())
            times = starts[quality.unreadable[i]]
            finding = Finding("unreadable", f"{what} for {share} of the time", float(times[0]))
            stats.note(
                i, SUSPECT if quality.slight[i] else BAD, finding, stats.tally.columns(times)
            )
    return Leads(starts, lengths, quality)


def lead_artefacts(stats: Statistics, leads: Leads) -> Iterator[Artefact]:
    starts, lengths, quality = leads
    for i, channel in enumerate(stats.channels):
        for kind, hit in (
            ("movement", quality.wander),
            ("noise", quality.noise | quality.beatless),
        ):
            for skip in (False, True):
                chosen = hit[i] & (quality.unreadable[i] == skip)
                yield from on_channel(kind, starts, lengths, chosen, channel.name, skip)

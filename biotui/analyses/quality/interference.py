"""What is added to the signal: mains and broadband noise."""

from collections.abc import Sequence

import numpy as np

from biotui.analyses.quality.case import Case, grade, typical
from biotui.analyses.quality.families import EEG
from biotui.analyses.quality.scan import LINE_WIDTH
from biotui.analyses.quality.tally import MAINS
from biotui.model.channel import Channel
from biotui.model.units import number
from compute.arrays import Array
from compute.noise import nan_quantile

PEAK = 2.5
"""How far a line rises above the spectrum beside it, in amplitude, to be a fault."""
NOISY = 2.3, 3.0
"""Suspect and bad levels above 30 Hz, over the family's median."""
NOISY_NEAR_MUSCLE = 3.0, 4.5
LOUD_HISS = 3.0
"""µV per root hertz: several times what any working electrode has above 30 Hz."""


def mains_frequency(cases: Sequence[Case]) -> float | None:
    """The frequency whose line stands out of the spectra most, if either does beyond chance."""
    scores = dict.fromkeys(MAINS, 0.0)
    for case in cases:
        for hz in MAINS:
            peaks = case.tally.lines[hz].of(case.rows) - case.tally.floors[hz].of(case.rows)
            known = np.isfinite(peaks).sum(axis=1)
            # One window's log amplitude ratio scatters by about 0.45.
            sure = np.nansum(peaks, axis=1) / known - 1.6 / np.sqrt(known * case.tally.window) - 0.1
            scores[hz] += float(sure[sure > 0].sum())
    best = max(scores, key=lambda hz: scores[hz])
    return float(best) if scores[best] > 0.05 else None


def find_mains(case: Case, hz: int) -> None:
    line, floor = np.exp([case.steady(t[hz]) for t in (case.tally.lines, case.tally.floors)])
    hum = np.sqrt(LINE_WIDTH * np.maximum(line**2 - floor**2, 0))
    share = np.where(line > PEAK * floor, hum / case.rms, 0)
    ratio = case.relative(line)
    stands_out = (ratio > 3) & (ratio > 2 * np.nan_to_num(case.band_ratios.min(axis=0)))
    # Hum that all channels share is the room's, and a notch removes it, unless it is overwhelming.
    alone = np.isnan(ratio) if case.role.compared else True
    bad = (stands_out & (share > 0.25)) | (share > np.where(alone, 1.0, 4.0))
    suspect = (stands_out & (share > 0.12)) | (share > np.where(alone, 0.5, 1.0))

    def say(i: int, cells: Array) -> str:
        text = f"{hz} Hz hum of {case.amount(typical(hum[i], cells))} RMS, "
        text += f"{number(typical(share[i], cells), 2)} times the signal below 30 Hz"
        if (times := typical(ratio[i], cells)) > 3:
            text += f" and {number(times, 2)} times that of its peers"
        return text

    case.lasting("mains", grade(suspect, bad), share, say)


def find_noise(case: Case) -> None:
    if case.comparable:
        _above_peers(case)
    if case.role.falling:
        _hiss(case)


def _near_muscle(channel: Channel) -> bool:
    """The forehead, the temples and the neck; without a position, any channel may be there."""
    if channel.position is None or channel.kind != "eeg":
        return True
    return bool(channel.position[2] < 0.55 * np.linalg.norm(channel.position))


def _above_peers(case: Case) -> None:
    ratios, fast = case.band_ratios, case.band_ratios[-1]
    rim = np.array([_near_muscle(channel) for channel in case.channels])[:, None]
    suspect, bad = (np.where(rim, a, b) for a, b in zip(NOISY_NEAR_MUSCLE, NOISY, strict=True))
    # A wrong gain lifts every band alike, and leaves the channel like its neighbours.
    gained = (ratios.min(axis=0) > 2) & (nan_quantile(case.correlation)[:, None] > 0.45)
    tilted = (fast > 1.6 * np.sqrt(ratios[0] * ratios[1])) | (case.correlation < 0.45)
    tilted &= ~(gained & (nan_quantile(ratios.min(axis=0))[:, None] > 1.5))
    # Behind a low-pass filter, many times nearly nothing is still nothing.
    audible = case.bands[-1] > 0.03 * case.rms
    # Broadband noise is as strong at 10 Hz as at 40 Hz; muscle has little below 15 Hz.
    muscle = rim & (case.bands[-1] > 1.5 * case.bands[:2].min(axis=0)) & case.role.falling
    endless = nan_quantile(fast)[:, None] > 10
    grades = np.where(
        muscle, grade(fast > 5, (fast > 5) & endless), grade(fast > suspect, fast > bad)
    )

    def say(i: int, cells: Array) -> str:
        cause = " (probably muscle)" if muscle[i, cells].mean() > 0.5 else ""
        return f"{number(typical(fast[i], cells), 2)} times its peers' level above 30 Hz{cause}"

    case.lasting("noisy", grades * (tilted & audible), fast, say)


def _hiss(case: Case) -> None:
    """A spectrum that does not fall, where there are no peers or they are no better."""
    flatness = case.bands[-1] / case.bands[:2].max(axis=0)
    white = flatness > 0.65
    if case.comparable:
        white &= nan_quantile(flatness.ravel()) > 0.65
    loud = (
        (case.role is EEG) & (case.bands[-1] > LOUD_HISS * case.microvolt) & (not case.comparable)
    )

    def say(i: int, cells: Array) -> str:
        ratio = number(typical(flatness[i], cells), 2)
        return (
            f"a flat spectrum, as of noise: above 30 Hz it is {ratio} times as high as below 13 Hz"
        )

    case.lasting("noisy", grade(white, white & loud), flatness, say)

"""Scalp EEG in µV: the night's first minutes, the exercise test, an oddball and a study."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from biotui.model.montage import HEAD_RADIUS, standard_positions
from compute.arrays import Array

from .waves import bump, heartbeats, pink, ramp, rhythm

SFREQ = 128
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
EYES_CLOSED = 60.0
STAGE_1, STAGE_2 = 300.0, 390.0
K_COMPLEXES = (396.0, 447.0, 489.0, 538.0, 577.0)
SPINDLES = (392.0, 397.4, 414.0, 431.0, 448.5, 466.0, 482.0, 507.0, 521.0, 539.5, 556.0, 588.0)
POPS = (83.0, 141.5, 143.0, 212.0, 263.0, 344.0, 471.0, 552.0)
DROPOUTS = ((170.0, 176.0), (500.0, 525.0))
ODDBALL_BLINKS = (11.3, 29.8, 47.1, 73.6, 88.2, 104.9)
COUPLED = (360.0, 480.0)


def _directions(names: Sequence[str]) -> Array:
    return np.array([standard_positions()[name.lower()] for name in names]) / HEAD_RADIUS


class Scalp:
    """Electrodes that see each source through a smooth, volume-conducted field."""

    def __init__(self, rng: Generator, names: Sequence[str], seconds: int) -> None:
        self.rng, self.sites = rng, _directions(names)
        self.t = np.arange(seconds * SFREQ) / SFREQ

    def field(self, under: str, reach: float) -> Array:
        """Channels x sources, for sources under the electrodes named in `under`."""
        return np.exp((self.sites @ _directions(under.split()).T - 1) / reach**2)

    def background(self, slope: float) -> Array:
        """1/f activity of about unit size from all over the cortex."""
        sources = self.rng.normal(size=(60, 3))
        sources[:, 2] = np.abs(sources[:, 2]) - 0.3
        sources /= np.linalg.norm(sources, axis=1, keepdims=True)
        mixing = np.exp((self.sites @ sources.T - 1) / 0.55**2)
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        return mixing @ pink(self.rng, len(sources), len(self.t), SFREQ, slope)

    def rhythm(self, under: str, reach: float, hz: float, width: float) -> Array:
        field = self.field(under, reach)
        return field @ rhythm(self.rng, field.shape[1], len(self.t), SFREQ, hz, width)

    def alpha(self, hz: float) -> Array:
        return self.rhythm("O1 O2 POz", 0.62, hz, 0.55) / 1.4

    def blinks(self, times: Array) -> Array:
        lids = sum(
            self.rng.uniform(130, 200)
            * (bump(self.t, at, 0.06) + 0.4 * bump(self.t, at + 0.11, 0.09))
            for at in times
        )
        return self.field("Nz", 0.6) * lids

    def amplifier(self, size: float) -> Array:
        return size * self.rng.normal(size=(len(self.sites), len(self.t)))


def falling_asleep(rng: Generator, seconds: int, beats: Array) -> Array:
    """Eyes open, eyes closed, stage 1 and stage 2; the front of the head leads the back."""
    scalp = Scalp(rng, TEN_TWENTY, seconds)
    t = scalp.t
    asleep = ramp(t, STAGE_1 - 12 * scalp.sites[:, 1:2], 10)
    deeper = ramp(t, STAGE_2, 25)
    awake = 1 - asleep
    x = 11 * awake * scalp.background(1.35) + (13 + 5 * deeper) * asleep * scalp.background(2.5)
    x += awake * (5 + 17 * ramp(t, EYES_CLOSED + 0.5, 0.5)) * scalp.alpha(10.0)
    x += (0.4 + 2.2 * awake) * scalp.rhythm("F3 F4 C3 C4", 0.6, 20, 4)
    x += (0.2 + 1.6 * awake) * scalp.rhythm("T7 T8", 0.3, 40, 12)
    x += 8 * asleep * scalp.rhythm("Fz Cz Pz T7 T8 Oz", 0.7, 5.5, 1.0)
    x += 9 * deeper * scalp.rhythm("F3 F4 Cz", 0.9, 1.3, 0.6)
    for at in SPINDLES:
        spindle = bump(t, at + 0.5, 0.28) * np.sin(2 * np.pi * 13 * (t - at))
        x += rng.uniform(26, 38) * scalp.field("Cz", 0.8) * spindle
    for at in K_COMPLEXES:
        wave = 0.2 * bump(t, at, 0.07) - bump(t, at + 0.25, 0.1) + 0.6 * bump(t, at + 0.62, 0.17)
        x += rng.uniform(110, 150) * scalp.field("Fz", 0.95) * wave
    x += scalp.blinks(np.arange(2.5, EYES_CLOSED - 2, 4.0) + rng.uniform(-1.4, 1.4, 14))
    x += 7 * (scalp.sites @ (0.8, 0.4, 0.0))[:, None] * heartbeats(t, beats)
    return x + scalp.amplifier(0.45)


def spoil(x: Array) -> Array:
    """Mains on T8, electrode pops on F7 and dropouts on P7."""
    t = np.arange(x.shape[1]) / SFREQ
    out = dict(zip(TEN_TWENTY, x.copy(), strict=True))
    out["T8"] += 60 * np.sin(2 * np.pi * 50 * t)
    for i, at in enumerate(POPS):
        out["F7"] += (-1) ** i * 650 * (t >= at) * np.exp(-np.abs(t - at) / 0.05)
    for start, stop in DROPOUTS:
        out["P7"][(t >= start) & (t < stop)] = 0
    return np.array(list(out.values()))


def exercising(rng: Generator, names: Sequence[str], seconds: int) -> Array:
    """EEG with 6, 10 and 16 Hz rhythms whose phases add up only during `COUPLED`."""
    scalp = Scalp(rng, names, seconds)
    t = scalp.t
    drift = np.cumsum(rng.normal(size=(3, len(t))), axis=1) * np.sqrt(0.5 / SFREQ)
    slow, fast, free = 2 * np.pi * np.outer((6, 10, 16), t) + drift
    coupled = ramp(t, COUPLED[0], 0.5) - ramp(t, COUPLED[1], 0.5)
    third = coupled * np.cos(slow + fast) + (1 - coupled) * np.cos(free)
    triplet = 9 * np.cos(slow) + 9 * np.cos(fast) + 7 * third
    x = 12 * scalp.background(1.4) + scalp.field("Cz", 1.2) * triplet
    return x + 4 * scalp.alpha(10.0) + scalp.amplifier(0.8)


def oddball(rng: Generator, seconds: int, shown: Array, targets: Array) -> Array:
    """Every picture evokes an occipital P1 and N1, and a target also a parietal P3."""
    scalp = Scalp(rng, TEN_TWENTY, seconds)
    t = scalp.t
    x = 8 * scalp.background(1.35) + 4 * scalp.alpha(10.0)
    x += 2 * scalp.rhythm("F3 F4 C3 C4", 0.6, 20, 4)
    early = sum(5 * bump(t, at + 0.1, 0.018) - 7 * bump(t, at + 0.17, 0.024) for at in shown)
    x += scalp.field("Oz", 0.7) * early
    x += scalp.field("Pz", 0.8) * sum(12 * bump(t, at + 0.35, 0.06) for at in shown[targets])
    return x + scalp.blinks(np.array(ODDBALL_BLINKS)) + scalp.amplifier(0.6)


def resting(rng: Generator, seconds: int, alpha: float, theta: float) -> Array:
    """One subject with closed eyes, whose rhythms vary about the group's sizes."""
    scalp = Scalp(rng, TEN_TWENTY, seconds)
    own = np.exp(0.12 * rng.normal(size=3))
    x = 11 * own[0] * scalp.background(1.5) + 2 * scalp.rhythm("F3 F4 C3 C4", 0.6, 20, 4)
    x += alpha * own[1] * scalp.alpha(rng.uniform(9.3, 10.8))
    x += theta * own[2] * scalp.rhythm("Fz", 0.6, 6, 0.8)
    return x + scalp.amplifier(0.6)

"""Temporal ICA of a recording, shared by the `ica` analysis and the `ica` step."""

import math
import os
import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from biotui.model.channel import BRAIN_KINDS
from biotui.model.params import param
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.steps.excerpts import excerpts
from biotui.steps.families import families, unit_factors
from biotui.steps.skipping import (
    bad_events,
    marks_at_each_step,
    recorded,
    spans_by_channel,
    with_bad_spans,
)
from compute.arrays import Array
from compute.components.ica import Unmixing, fast_ica
from compute.interrupt import pieces
from compute.stretches import combine_present
from compute.undefined import Undefined

FIT_SAMPLES = 2**16
"""Samples of each channel that the fit sees."""
THINNING = 4
"""At most every fourth sample is taken; a span that is longer still is read in excerpts."""
FIT_VALUES = 2**23
MOST_AUTOMATIC, REDUCED = 32, 20
"""Data of up to the first rank are unmixed whole; beyond it, so many components are kept."""
SAMPLES_PER_WEIGHT = 5
_KEPT_FITS = 8


@dataclass(frozen=True)
class Settings:
    n_components: int | None = param(
        None,
        f"Components; automatic is the rank, or {REDUCED} if that is over {MOST_AUTOMATIC}",
        low=1,
        nudge=1,
    )
    seed: int = param(0, "Seed of the random start", low=0, high=2**32 - 1)
    highpass: float = param(
        0.25, "Fit on a copy without slower drift; 0 for none", unit="Hz", low=0
    )
    """The usual 1 Hz can hide slow sources."""
    max_iterations: int = param(500, "Give up after this many iterations", low=1, high=100_000)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The components of some channels of a recording."""

    indices: tuple[int, ...]
    fit: Unmixing
    """Of the channels divided by `scales`."""
    scales: Array
    mean: Array
    excerpts: tuple[tuple[int, int], ...]
    n_samples: int
    """Of each channel, in the fit."""
    highpass: float
    """As it was used: zero where the rate or the length left no room for it."""

    @property
    def mixing(self) -> Array:
        """Channels x components, in the channels' units."""
        return self.fit.mixing * self.scales[:, None]

    @property
    def unmixing(self) -> Array:
        return self.fit.unmixing / self.scales

    def sources(self, rows: Array, components: Sequence[int] | slice = slice(None)) -> Array:
        """From the samples of all its channels. Where one is missing, the others stand in."""

        def weights(present: Array) -> Array:
            return self.fit.unmixing_for(present)[components] / self.scales[present]

        return combine_present(rows - self.mean[:, None], weights)

    def read(self, rec: Recording, first: int, last: int) -> Array:
        """The sources over grid samples `first` to `last`, a block at a time."""
        out, stride = np.empty((len(self.unmixing), last - first)), 2**21 // len(self.indices)
        for a, b in pieces(last - first, stride):
            out[:, a:b] = self.sources(rec.samples(self.indices, first + a, first + b))
        return out


@dataclass
class _Slot:
    source: object
    """Kept alive, so that its `id` in the key is not given to another."""
    lock: threading.Lock = field(default_factory=threading.Lock)
    found: Decomposition | None = None


_fits: OrderedDict[Hashable, _Slot] = OrderedDict()
_fits_lock = threading.Lock()


def decomposable(rec: Recording, names: Sequence[str] | None) -> tuple[list[int], list[int]]:
    """The named channels, else the good EEG and MEG ones: those of the commonest rate, the rest."""
    channels = rec.channels
    indices = list(dict.fromkeys(rec.index(name) for name in names or ()))
    if not indices:
        indices = [i for i, c in enumerate(channels) if c.kind != "stim"]
        indices = [i for i in indices if channels[i].kind in BRAIN_KINDS] or indices
        indices = [i for i in indices if not channels[i].bad] or indices
    rates = [channels[i].sfreq for i in indices]
    rate = max(set(rates), key=lambda rate: (rates.count(rate), rate), default=0.0)
    used = [i for i in indices if channels[i].sfreq == rate]
    return used, [i for i in indices if channels[i].sfreq != rate]


def decompose(
    rec: Recording,
    indices: Sequence[int],
    span: tuple[float | None, float | None],
    settings: Settings,
    progress: Progress | None = None,
    bad_spans: str = "skip",
) -> Decomposition:
    """The components of channels of one rate. The last few fits are kept for the next request."""
    rec = with_bad_spans(rec, bad_spans)
    skipped = tuple(bad_events(rec)) if bad_spans == "skip" else ()
    lead = rec.channels[indices[0]]
    first, last = lead.index(span[0] or 0.0), lead.runs[-1].last
    last = last if span[1] is None else min(lead.index(span[1]), last)
    values = tuple(getattr(settings, name) for name in vars(Settings()))
    files = _identity(rec)
    # Bad spans count even where they are kept, since an earlier ICA may have been fitted without.
    data = files or (id(recorded(rec)), rec.origin.steps), marks_at_each_step(rec), bool(skipped)
    key = (data, tuple(indices), first, last, values)
    with _fits_lock:
        slot = _fits.setdefault(key, _Slot(None if files else rec.source))
        _fits.move_to_end(key)
        if len(_fits) > _KEPT_FITS:
            _fits.popitem(last=False)
    with slot.lock:
        if slot.found is None:
            budget = _fit_samples(indices) * THINNING
            parts = excerpts(lead, first, last, budget, spans_by_channel(skipped)[None])
            slot.found = _fit(rec, tuple(indices), parts, settings, progress or Progress())
        return slot.found


def _identity(rec: Recording) -> Hashable:
    """What the samples follow from; None for a recording that is not a file."""
    origin = rec.origin
    try:
        stamps = tuple((path, os.stat(path).st_mtime_ns) for path in origin.paths)
    except OSError:
        return None
    return (stamps, repr(sorted(origin.options.items())), origin.steps) if stamps else None


def _fit_samples(indices: Sequence[int]) -> int:
    return min(FIT_SAMPLES, FIT_VALUES // len(indices))


def _fit(
    rec: Recording,
    indices: tuple[int, ...],
    parts: Sequence[tuple[int, int]],
    settings: Settings,
    progress: Progress,
) -> Decomposition:
    lead, n = rec.channels[indices[0]], _fit_samples(indices)
    if not parts:
        raise Undefined("no samples in the span, outside bad spans")
    longest = max(b - a for a, b in parts) / lead.sfreq
    cutoff = settings.highpass if 2 / longest <= settings.highpass <= lead.sfreq / 20 else 0.0
    stride = math.ceil(sum(b - a for a, b in parts) / n)
    data, mean = _sample(rec, indices, parts, cutoff, stride, progress)
    present = np.isfinite(data)
    counts = present.sum(axis=1)
    usable = 2 * counts > np.median(counts)
    whole = present[usable].all(axis=0)
    if 4 * whole.sum() < np.median(counts):
        raise Undefined("too many missing samples, or bad spans on single channels")
    data = data if whole.all() else data[:, whole]
    data[~usable] = 0.0  # Like a flat channel, it gets no weight in any component.
    scales = _scales(rec, indices, data)
    data /= scales[:, None]
    flat = np.ptp(data, axis=1) == 0 if data.size else ~usable
    supported = max(math.isqrt(data.shape[1] // SAMPLES_PER_WEIGHT), 2)

    def automatic(eigenvalues: Array) -> int:
        return min(REDUCED if len(eigenvalues) > MOST_AUTOMATIC else MOST_AUTOMATIC, supported)

    fit = fast_ica(
        data,
        settings.n_components or automatic,
        settings.seed,
        settings.max_iterations,
        lambda done: progress(0.3 + 0.6 * done / settings.max_iterations, "FastICA"),
    )
    fit.mixing[flat] = 0.0  # Rounding would stir a reference, which is known by being constant.
    return Decomposition(indices, fit, scales, mean, tuple(parts), data.shape[1], cutoff)


def _sample(
    rec: Recording,
    indices: Sequence[int],
    parts: Sequence[tuple[int, int]],
    cutoff: float,
    stride: int,
    progress: Progress,
) -> tuple[Array, Array]:
    """Every `stride`-th sample without its drift, and the means as they were."""
    from compute.filtering.filters import butterworth

    sfreq = rec.channels[indices[0]].sfreq
    # The gentlest slope: a filter makes a slow source more Gaussian, and so harder to find.
    steady = butterworth(cutoff, None, sfreq, order=1) if cutoff else None
    edges = np.cumsum([0, *(math.ceil((b - a) / stride) for a, b in parts)])
    data, sums = np.empty((len(indices), edges[-1])), np.zeros(len(indices))
    for (a, b), left, right in zip(parts, edges, edges[1:], strict=False):
        height = max(2**22 // (b - a), 1)
        for top in range(0, len(indices), height):
            progress(0.3 * left / edges[-1], "reading")
            rows = rec.samples(indices[top : top + height], a, b)
            sums[top : top + height] += rows[:, ::stride].sum(
                1, where=np.isfinite(rows[:, ::stride])
            )
            data[top : top + height, left:right] = (steady(rows) if steady else rows)[:, ::stride]
    return data, sums / np.maximum(np.isfinite(data).sum(axis=1), 1)


def _scales(rec: Recording, indices: Sequence[int], data: Array) -> Array:
    """One scale for each kind of channel, so that tesla and volts weigh alike."""
    factors = unit_factors(rec)[list(indices)]
    spreads = np.array([row.std() if row.size else 0.0 for row in data]) * factors
    scales = np.ones(len(indices))
    for family in families(rec, indices):
        rows = np.isin(indices, family)
        if (lively := spreads[rows & (spreads > 0)]).size:
            scales[rows] = np.median(lively) / factors[rows]
    return scales

"""Signal that is not there: missing, flat, dropped out or cut off."""

import numpy as np

from biotui.analyses.quality.families import AUXILIARY, ECG, UNKNOWN
from biotui.analyses.quality.scan import SHORTEST_WINDOW
from biotui.analyses.quality.statistics import BAD, SUSPECT, Statistics, percent
from biotui.analyses.quality.tally import Peak
from biotui.model.report import Finding
from biotui.model.text import count, length
from compute.arrays import Array
from compute.quality.noise import nan_quantile
from compute.stretches import stretches

BAD_LOSS = 0.002
"""The share of lost signal that makes a channel bad."""
BAD_CLIPPING = 0.02
"""The share of seconds with clipping that does."""
ECG_PILE, ECG_CEILING = 0.02, 1000.0
"""The least seconds and µV of a flat top that only some of an ECG's beats have."""
FAINT = 1 / 30
"""Of the usual range, below which nothing is left but the amplifier's own noise."""
_EVERYWHERE = slice(None)


def find_losses(stats: Statistics) -> None:
    tally, rows = stats.tally, stats.rows
    highest = np.fmax.reduce(tally.highest.values[rows], axis=1)
    lowest = -np.fmax.reduce(tally.lowest.values[rows], axis=1)
    faint = _faint(stats)
    troubled = tally.missing.values[rows] + tally.still.values[rows] + tally.piles.values[rows]
    for i in np.flatnonzero((troubled + faint).any(axis=1) | ~(highest > lowest)).tolist():
        _missing(stats, i, np.isnan(highest[i]))
        if highest[i] == lowest[i]:
            _constant(stats, i, highest[i])
        elif highest[i] > lowest[i] and stats.role.dropout:
            _dropouts(stats, i, ~_clipping(stats, i), faint[i])


def _faint(stats: Statistics) -> Array:
    """Cells that move, but far too little."""
    faint = stats.swing < stats.role.faintest * stats.microvolt
    faint |= stats.relative(stats.swing) < FAINT
    if stats.role.compared and (stats.role is not UNKNOWN or stats.comparable):
        faint |= stats.swing < FAINT * stats.usual_swing[:, None]
    if stats.comparable:  # A faint copy of its neighbours has the wrong gain, but is alive.
        small = nan_quantile(stats.relative(stats.swing)) < 0.15
        faint[small & stats.resembles] = False
    return faint & (stats.tally.sound.values[stats.rows] >= SHORTEST_WINDOW)


def _loss_level(stats: Statistics, share: float) -> int:
    return BAD if share >= (0.5 if stats.role is AUXILIARY else BAD_LOSS) else SUSPECT


def _longest(stats: Statistics, i: int, lost: Array) -> tuple[float, int]:
    """When the longest loss begins, and how many there are at least."""
    starts, stops = stretches(lost > 0).T
    first = starts[np.argmax([lost[a:b].sum() for a, b in zip(starts, stops, strict=True)])]
    own = stats.tally.loss.values[stats.rows[i], first] > 0
    time = stats.tally.loss.notes[stats.rows[i], first] if own else stats.tally.times[first]
    return float(time), len(starts)


def _missing(stats: Statistics, i: int, empty: bool) -> None:
    lost, total = stats.tally.missing.values[stats.rows[i]], stats.seconds[i].sum()
    if empty and total:
        level = SUSPECT if stats.role is AUXILIARY else BAD
        stats.note(i, level, Finding("missing", "holds no values at all"), _EVERYWHERE)
    elif lost.any():
        share = lost.sum() / total
        n = count(round(lost.sum() * stats.channels[i].sfreq), "sample")
        finding = Finding("missing", f"{n} missing ({percent(share)})", _longest(stats, i, lost)[0])
        stats.note(i, _loss_level(stats, share), finding, lost > 0)


def _constant(stats: Statistics, i: int, value: float) -> None:
    if stats.seconds[i].sum() * stats.channels[i].sfreq < 7.5:
        return
    level, evidence = BAD, f"constant at {stats.amount(value)}"
    if stats.role is AUXILIARY:
        level, evidence = SUSPECT, evidence + "; perhaps an unused input"
    stats.note(i, level, Finding("flat", evidence), _EVERYWHERE)
    if value and _at_limit(stats, i, value):
        stats.note(i, level, Finding("clipped", "stuck at the recorder's limit"), _EVERYWHERE)


def _at_limit(stats: Statistics, i: int, values: Array | float) -> Array:
    low, high = stats.channels[i].limits or (np.nan, np.nan)
    return np.minimum(np.abs(values - low), np.abs(values - high)) <= 1e-4 * abs(high - low)


def _ceiling(stats: Statistics, i: int, piles: Peak, edges: Array, sign: int) -> float | None:
    """The value at which one side of a channel is cut off, if samples pile up there for good."""
    sizes, values = piles.values[stats.rows[i]], piles.notes[stats.rows[i]]
    levels, which = np.unique(values[sizes > 0], return_inverse=True)
    totals = np.bincount(which, sizes[sizes > 0])
    for best in np.argsort(-totals)[:3]:
        level, where = float(levels[best]), np.flatnonzero(values == levels[best])
        if _at_limit(stats, i, level):
            return level
        # Lost packets become zeros, which lie beyond a signal that rides on an offset.
        zero = abs(level) < 0.02 * stats.usual_swing[i]
        passed = edges > sign * level
        holds = passed[where[0] : where[-1]].mean() <= 0.1 if len(where) > 2 else not passed.any()
        if stats.role is ECG and 2 * len(where) <= len(values):
            # In coarse steps, the tips of a few beats meet by chance, and so does the baseline.
            lasting = sizes[where].max() >= ECG_PILE * stats.channels[i].sfreq
            holds &= lasting and not abs(level) < ECG_CEILING * stats.microvolt
        if holds and not zero and totals[best] >= (6 if len(where) > 1 else 10):
            return level
    return None


def _clipping(stats: Statistics, i: int) -> Array:
    """Note any clipping; return the cells whose standstill it explains."""
    tally, row = stats.tally, stats.rows[i]
    held = tally.standstill.notes[row]
    railed = _at_limit(stats, i, held) & (held != 0)
    levels, cells, size = set(held[railed].tolist()), railed.copy(), np.zeros(len(held))
    for piles, edges, sign in ((tally.tops, tally.highest, 1), (tally.bottoms, tally.lowest, -1)):
        if (level := _ceiling(stats, i, piles, edges.values[row], sign)) is not None:
            levels.add(level)
            railed |= held == level
            cells |= railed | (piles.notes[row] == level)
            size += np.where(piles.notes[row] == level, piles.values[row], 0)
    if levels:
        seconds = np.maximum(tally.piles.values[row], tally.still.values[row] * railed)
        share = min(seconds[cells].sum() / stats.seconds[i].sum(), 1)
        values = " and ".join(dict.fromkeys(stats.amount(level) for level in sorted(levels)))
        limit = ", the recorder's limit," if _at_limit(stats, i, np.array([*levels])).all() else ""
        evidence = f"cut off at {values}{limit} in {percent(share)} of its seconds"
        finding = Finding("clipped", evidence, float(tally.times[(size + cells).argmax()]))
        stats.note(i, BAD if share >= BAD_CLIPPING else SUSPECT, finding, cells)
        stats.explained[i] |= cells & (share >= BAD_CLIPPING)
    return railed


def _dropouts(stats: Statistics, i: int, unexplained: Array, faint: Array) -> None:
    tally, row = stats.tally, stats.rows[i]
    lost = np.where(faint, stats.seconds[i], tally.still.values[row] * unexplained)
    share = lost.sum() / max(stats.seconds[i].sum(), 1e-9)
    # A series of unknown kind that only ever steps between values is a state, not a signal.
    stepwise = stats.role is UNKNOWN and not tally.sound.values[row].any()
    if not lost.any() or stepwise:
        return
    stats.explained[i] |= faint
    time, n = _longest(stats, i, lost)
    if share > 0.5:
        what = "stands still"
        if faint.sum() > (lost > 0).sum() / 2:
            what = (
                f"moves only {stats.amount(nan_quantile(stats.swing[i, faint]))} from peak to peak"
            )
        evidence = what if share > 0.99 else f"{what} for {percent(share)} of the time"
        stats.note(i, BAD, Finding("flat", evidence, time), lost > 0)
    if share < 0.9:
        evidence = f"no signal for {length(lost.sum())} ({percent(share)}), in {count(n, 'spell')}"
        stats.note(i, _loss_level(stats, share), Finding("dropout", evidence, time), lost > 0)

"""Signal that is not there: missing, flat, dropped out or cut off."""

import numpy as np

from biotui.analyses.quality.case import BAD, SUSPECT, Case, percent
from biotui.analyses.quality.families import AUXILIARY, UNKNOWN
from biotui.analyses.quality.scan import SHORTEST_WINDOW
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
FAINT = 1 / 30
"""Of the usual range, below which nothing is left but the amplifier's own noise."""
_EVERYWHERE = slice(None)


def find_losses(case: Case) -> None:
    tally, rows = case.tally, case.rows
    highest = np.fmax.reduce(tally.highest.values[rows], axis=1)
    lowest = -np.fmax.reduce(tally.lowest.values[rows], axis=1)
    faint = _faint(case)
    troubled = tally.missing.values[rows] + tally.still.values[rows] + tally.piles.values[rows]
    for i in np.flatnonzero((troubled + faint).any(axis=1) | ~(highest > lowest)).tolist():
        _missing(case, i, np.isnan(highest[i]))
        if highest[i] == lowest[i]:
            _constant(case, i, highest[i])
        elif highest[i] > lowest[i] and case.role.dropout:
            _dropouts(case, i, ~_clipping(case, i), faint[i])


def _faint(case: Case) -> Array:
    """Cells that move, but far too little."""
    faint = case.swing < case.role.faintest * case.microvolt
    faint |= case.relative(case.swing) < FAINT
    if case.role.compared and (case.role is not UNKNOWN or case.comparable):
        faint |= case.swing < FAINT * case.usual_swing[:, None]
    if case.comparable:  # A faint copy of its neighbours has the wrong gain, but is alive.
        small = nan_quantile(case.relative(case.swing)) < 0.15
        faint[small & case.resembles] = False
    return faint & (case.tally.sound.values[case.rows] >= SHORTEST_WINDOW)


def _severity(case: Case, share: float) -> int:
    return BAD if share >= (0.5 if case.role is AUXILIARY else BAD_LOSS) else SUSPECT


def _longest(case: Case, i: int, lost: Array) -> tuple[float, int]:
    """When the longest loss begins, and how many there are at least."""
    starts, stops = stretches(lost > 0).T
    first = starts[np.argmax([lost[a:b].sum() for a, b in zip(starts, stops, strict=True)])]
    own = case.tally.loss.values[case.rows[i], first] > 0
    time = case.tally.loss.notes[case.rows[i], first] if own else case.tally.times[first]
    return float(time), len(starts)


def _missing(case: Case, i: int, empty: bool) -> None:
    lost, total = case.tally.missing.values[case.rows[i]], case.seconds[i].sum()
    if empty and total:
        level = SUSPECT if case.role is AUXILIARY else BAD
        case.note(i, level, Finding("missing", "holds no values at all"), _EVERYWHERE)
    elif lost.any():
        share = lost.sum() / total
        n = count(round(lost.sum() * case.channels[i].sfreq), "sample")
        finding = Finding("missing", f"{n} missing ({percent(share)})", _longest(case, i, lost)[0])
        case.note(i, _severity(case, share), finding, lost > 0)


def _constant(case: Case, i: int, value: float) -> None:
    if case.seconds[i].sum() * case.channels[i].sfreq < 7.5:
        return
    level, evidence = BAD, f"constant at {case.amount(value)}"
    if case.role is AUXILIARY:
        level, evidence = SUSPECT, evidence + "; perhaps an unused input"
    case.note(i, level, Finding("flat", evidence), _EVERYWHERE)
    if value and _at_limit(case, i, value):
        case.note(i, level, Finding("clipped", "stuck at the recorder's limit"), _EVERYWHERE)


def _at_limit(case: Case, i: int, values: Array | float) -> Array:
    low, high = case.channels[i].limits or (np.nan, np.nan)
    return np.minimum(np.abs(values - low), np.abs(values - high)) <= 1e-4 * abs(high - low)


def _ceiling(case: Case, i: int, piles: Peak, edges: Array, sign: int) -> float | None:
    """The value at which one side of a channel is cut off, if samples pile up there for good."""
    sizes, values = piles.values[case.rows[i]], piles.notes[case.rows[i]]
    levels, which = np.unique(values[sizes > 0], return_inverse=True)
    totals = np.bincount(which, sizes[sizes > 0])
    for best in np.argsort(-totals)[:3]:
        level, where = float(levels[best]), np.flatnonzero(values == levels[best])
        if _at_limit(case, i, level):
            return level
        # Lost packets become zeros, which lie beyond a signal that rides on an offset.
        zero = abs(level) < 0.02 * case.usual_swing[i]
        passed = edges > sign * level
        holds = passed[where[0] : where[-1]].mean() <= 0.1 if len(where) > 2 else not passed.any()
        if holds and not zero and totals[best] >= (6 if len(where) > 1 else 10):
            return level
    return None


def _clipping(case: Case, i: int) -> Array:
    """Note any clipping; return the cells whose standstill it explains."""
    tally, row = case.tally, case.rows[i]
    held = tally.standstill.notes[row]
    railed = _at_limit(case, i, held) & (held != 0)
    levels, cells, size = set(held[railed].tolist()), railed.copy(), np.zeros(len(held))
    for piles, edges, sign in ((tally.tops, tally.highest, 1), (tally.bottoms, tally.lowest, -1)):
        if (level := _ceiling(case, i, piles, edges.values[row], sign)) is not None:
            levels.add(level)
            railed |= held == level
            cells |= railed | (piles.notes[row] == level)
            size += np.where(piles.notes[row] == level, piles.values[row], 0)
    if levels:
        seconds = np.maximum(tally.piles.values[row], tally.still.values[row] * railed)
        share = min(seconds[cells].sum() / case.seconds[i].sum(), 1)
        values = " and ".join(dict.fromkeys(case.amount(level) for level in sorted(levels)))
        limit = ", the recorder's limit," if _at_limit(case, i, np.array([*levels])).all() else ""
        evidence = f"cut off at {values}{limit} in {percent(share)} of its seconds"
        finding = Finding("clipped", evidence, float(tally.times[(size + cells).argmax()]))
        case.note(i, BAD if share >= BAD_CLIPPING else SUSPECT, finding, cells)
        case.explained[i] |= cells & (share >= BAD_CLIPPING)
    return railed


def _dropouts(case: Case, i: int, unexplained: Array, faint: Array) -> None:
    tally, row = case.tally, case.rows[i]
    lost = np.where(faint, case.seconds[i], tally.still.values[row] * unexplained)
    share = lost.sum() / max(case.seconds[i].sum(), 1e-9)
    # A series of unknown kind that only ever steps between values is a state, not a signal.
    stepwise = case.role is UNKNOWN and not tally.sound.values[row].any()
    if not lost.any() or stepwise:
        return
    case.explained[i] |= faint
    time, n = _longest(case, i, lost)
    if share > 0.5:
        what = "stands still"
        if faint.sum() > (lost > 0).sum() / 2:
            what = f"moves only {case.amount(nan_quantile(case.swing[i, faint]))} from peak to peak"
        evidence = what if share > 0.99 else f"{what} for {percent(share)} of the time"
        case.note(i, BAD, Finding("flat", evidence, time), lost > 0)
    if share < 0.9:
        evidence = f"no signal for {length(lost.sum())} ({percent(share)}), in {count(n, 'spell')}"
        case.note(i, _severity(case, share), Finding("dropout", evidence, time), lost > 0)

"""Blocks of channels x windows: cutting a job into them, and measuring one."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import BLOCK_SAMPLES, Job, Window
from biotui.model.bad_spans import touched
from biotui.model.channel import Channel
from compute.arrays import Array
from compute.interrupt import interruptible
from compute.spectral.spectra import part_of_job
from compute.undefined import Undefined

Reasons = Counter[tuple[str, str]]
"""How many windows were undefined, by (reason, channel)."""


@dataclass(frozen=True, eq=False)
class Block:
    """Some of a job's channels (`rows`) over consecutive windows. It holds no samples."""

    rows: tuple[int, ...]
    column: int
    starts: Array


@dataclass(frozen=True, eq=False)
class Measured:
    block: Block
    values: dict[str, Array]
    reasons: Reasons


def cut(job: Job[Any], analysis: Analysis[Any], starts: Array) -> Iterator[Block]:
    """Blocks in time order, small enough for flat memory, even load and a map that fills in."""
    size = BLOCK_SAMPLES if analysis.measure_rows else BLOCK_SAMPLES // 8
    indices = [job.rec.index(channel.name) for channel in job.channels]
    for rows in job.rec.alike(indices):
        sfreq = job.channels[rows[0]].sfreq
        cost = max(max(job.window, job.step) * sfreq, 1.0)
        cells = max(int(size / cost), 1)
        if not analysis.measure_rows:
            cells = min(cells, math.ceil(len(rows) * len(starts) / 32))
        height = math.ceil(len(rows) / math.ceil(len(rows) / cells))
        width = max(cells // height, 1)
        column = 0
        while column < len(starts):
            # Counting by time keeps a long gap out of the block.
            reach = starts[column] + (width - 0.5) * job.step
            end = max(int(np.searchsorted(starts, reach)), column + 1)
            for top in range(0, len(rows), height):
                yield Block(tuple(rows[top : top + height]), column, starts[column:end])
            column = end


def read_windows(job: Job[Any], block: Block) -> tuple[Array, Array]:
    """Channels x windows x samples, and for each window whether it lies within one run."""
    lead = job.channels[block.rows[0]]
    n = max(math.floor(job.window * lead.sfreq + 1e-4), 1)
    firsts = np.ceil(block.starts * lead.sfreq - 1e-4).astype(np.int64)
    indices = [job.rec.index(job.channels[row].name) for row in block.rows]
    data = job.rec.samples(indices, int(firsts[0]), int(firsts[-1]) + n)
    if (np.diff(firsts) == n).all():
        windows = data.reshape(len(indices), len(firsts), n)
    else:
        windows = np.lib.stride_tricks.sliding_window_view(data, n, axis=1)[:, firsts - firsts[0]]
    return windows, _unbroken(lead, firsts, n)


def measure_block(job: Job[Any], analysis: Analysis[Any], block: Block) -> Measured:
    """Every map's values in one block."""
    job.progress.check()
    windows, unbroken = read_windows(job, block)
    names = [measure.name for measure in analysis.measures(job.params)]
    done = Measured(block, {name: np.full(windows.shape[:2], np.nan) for name in names}, Counter())
    whole = np.isfinite(np.einsum("cwn->cw", windows)) & unbroken  # A sum is the quickest test.
    for i in np.flatnonzero(~whole.all(axis=1)):
        name = job.channels[block.rows[i]].name
        done.reasons["gap or no data", name] += int((~unbroken).sum())
        if (lacking := unbroken & ~whole[i]).any():
            bad = touched(job.spans([name]), block.starts, block.starts + job.window)
            done.reasons["bad span", name] += int((lacking & bad).sum())
            done.reasons["missing samples", name] += int((lacking & ~bad).sum())
    if analysis.measure_rows and whole.any():
        _measure_together(job, analysis, windows, whole, done)
    elif analysis.measure:
        _measure_each(job, analysis, windows, whole, done)
    for values in done.values.values():
        values[np.isinf(values)] = np.nan
    return done


def _measure_together(
    job: Job[Any], analysis: Analysis[Any], windows: Array, whole: Array, done: Measured
) -> None:
    assert analysis.measure_rows
    channels = [job.channels[row] for row in done.block.rows]
    rows = windows.reshape(-1, windows.shape[2]) if whole.all() else windows[whole]
    try:
        with np.errstate(all="ignore"), part_of_job(job.n_samples):
            found = analysis.measure_rows(rows, channels[0].sfreq, job.params)
    except Undefined as reason:
        for channel, n in zip(channels, whole.sum(axis=1), strict=True):
            done.reasons[str(reason), channel.name] += int(n)
        return
    for name, values in done.values.items():
        values[whole] = found[name]
    lacking = {name: whole & ~np.isfinite(values) for name, values in done.values.items()}
    for i in np.flatnonzero(np.any(list(lacking.values()), axis=(0, 2))):
        flat = whole[i] & (np.ptp(windows[i], axis=1) == 0)
        done.reasons["flat signal", channels[i].name] += int(flat.sum())
        steps = np.diff(windows[i], axis=1)
        tied = whole[i] & ~flat & (2 * (steps == 0).sum(axis=1) > steps.shape[1])
        tied &= np.any([mask[i] for mask in lacking.values()], axis=0)
        done.reasons["mostly flat or tied signal", channels[i].name] += int(tied.sum())
        for name, mask in lacking.items():
            why = f"no {name} at this rate and window length"
            done.reasons[why, channels[i].name] += int((mask[i] & ~flat & ~tied).sum())


def _measure_each(
    job: Job[Any], analysis: Analysis[Any], windows: Array, whole: Array, done: Measured
) -> None:
    assert analysis.measure
    for i, j in np.argwhere(whole):
        job.progress.check()
        channel = job.channels[done.block.rows[i]]
        window = Window(np.ascontiguousarray(windows[i, j]), channel, float(done.block.starts[j]))
        try:
            with interruptible(job.progress.check):
                found = analysis.measure(window, job.params)
        except Undefined as reason:
            done.reasons[str(reason), channel.name] += 1
            continue
        for name, values in done.values.items():
            value = found[name]
            if isinstance(value, Exception) or not math.isfinite(value):
                why = value if isinstance(value, Exception) else "no finite value"
                done.reasons[f"{name}: {why}", channel.name] += 1
            else:
                values[i, j] = value


def _unbroken(channel: Channel, firsts: Array, n: int) -> Array:
    runs = np.array(list(channel.runs_within(int(firsts[0]), int(firsts[-1]) + n))).reshape(-1, 3)
    if not len(runs):
        return np.zeros(len(firsts), bool)
    holder = np.searchsorted(runs[:, 0], firsts, side="right") - 1
    return (holder >= 0) & (firsts + n <= runs[holder, 1])

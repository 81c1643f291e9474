"""Whether the seconds in a table of events count a recording's gaps or leave them out."""

import numpy as np

from biotui.formats.tables.time_columns import TimeColumns
from biotui.formats.timeline import time_of_stored
from biotui.model.recording import Recording
from biotui.model.text import count
from compute.arrays import Array


def counts_stored_time(source: TimeColumns, starts: Array) -> bool:
    """Toolboxes know of no gaps, so their seconds leave them out. biotui's own do not."""
    keys = {column.key for column in source.table.columns}
    if "origin" in keys and not source.table.get("sample"):
        return False
    bids = "trialtype" in keys or source.opening.path.name.lower().endswith("events.tsv")
    by_toolbox = bids or source.written_by_mne
    known, rec = np.isfinite(starts), source.rec
    starts, moved = starts[known], time_of_stored(rec, starts[known])
    numbered = source.table.get("sample")
    if numbered and numbered.key != "position" and np.isfinite(numbered.numbers()[known]).all():
        stored = numbered.numbers()[known] / source.rate if rec.channels else starts
        for times, answer in (stored, True), (time_of_stored(rec, stored), False):
            if np.allclose(times, starts, rtol=0, atol=0.02):
                return answer
    if np.allclose(moved, starts * rec.counting.stretch, rtol=0, atol=1e-6):
        return by_toolbox
    in_gaps = _in_gaps(rec, starts)
    if not by_toolbox:
        if in_gaps and source.inside(moved) == 1:
            source.warn(
                f"its times were read as true time, which puts {count(in_gaps, 'event')} in "
                "the recording's gaps; if they leave the gaps out, give sample numbers"
            )
        return False
    own = np.round([event.onset for event in rec.events], 2)
    met, met_as_true = (int(np.isin(np.round(t, 2), own).sum()) for t in (moved, starts))
    stored_time = (source.inside(moved), met) >= (source.inside(starts), met_as_true)
    if not stored_time or not (in_gaps or met > met_as_true):
        source.warn(
            f"the recording has gaps, and the onsets were taken to "
            f"{'leave them out' if stored_time else 'count them'}; a `sample` column settles it"
        )
    return stored_time


def _in_gaps(rec: Recording, times: Array) -> int:
    channel = max(rec.channels, key=lambda channel: channel.sfreq)
    edges = np.ravel([run[:2] for run in channel.runs])[1:-1]
    return int(np.sum(np.searchsorted(edges, np.rint(times * channel.sfreq), "right") % 2))

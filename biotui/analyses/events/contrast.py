"""The cluster permutation test between the first two conditions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.analyses.events.epochs import Batch, Epochs
from biotui.analyses.events.responses import LAG, milliseconds
from biotui.analyses.job import Job
from biotui.model.figures import Image, Marker, Page, TableView
from biotui.model.geometry import scale_groups
from biotui.model.units import number
from compute.arrays import Array
from compute.events.averages import bin_centres, bin_edges, bin_means
from compute.interrupt import interruptible
from compute.statistics.clusters import cluster_test, neighbours

ALPHA = 0.05
_BINS = {64: 2**22, 32: 2**24}
"""So many bins at most, while the values over all trials are no more than this."""


@dataclass(frozen=True, eq=False)
class Contrast:
    title: str
    names: tuple[str, ...]
    lags: Array
    """The middles of the bins."""
    t: Array
    p: Array
    """Channels x bins: the p of the cluster that a cell lies in; NaN outside."""
    rows: list[dict[str, Any]]

    @property
    def significant(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["p"] < ALPHA]

    @property
    def verdict(self) -> str:
        p = number(self.rows[0]["p"], 2) if self.rows else "1"
        return f"{'they differ' if self.significant else 'no difference shown'} (cluster p = {p})"

    def markers(self) -> list[Marker]:
        return [Marker(1000 * row["from"], "", 1000 * row["to"]) for row in self.significant]

    def page(self) -> Page:
        kept = np.where(self.p < ALPHA, self.t, np.nan) if self.significant else self.t
        what = f"t in clusters with p < {ALPHA}" if self.significant else "t"
        y, top = np.arange(len(kept), dtype=float), max(float(np.abs(self.t).max()), 4.0)
        image = Image(
            f"{self.title}: {what}",
            kept,
            self.lags * 1000,
            y,
            LAG,
            "",
            signed=True,
            limits=(-top, top),
            rows=self.names,
        )
        note = self.verdict.capitalize()
        if self.significant:
            best = self.rows[0]
            note += f", most from {milliseconds(best['from'])} to {milliseconds(best['to'])}"
            note += f" around {best['channel']}. A cluster's edges are not themselves tested"
        return Page("Test", (image, TableView("Clusters", "clusters")), 1, note)


class ContrastTrials:
    """The trials of two conditions in the measured window, in bins few enough to keep in memory."""

    def __init__(self, epochs: Epochs, window: slice) -> None:
        self.epochs, self.window = epochs, window
        n = int((epochs.kept & (epochs.members < 2)).sum())
        most = max(
            min(bins, held // max(n * len(epochs.channels), 1)) for bins, held in _BINS.items()
        )
        self.edges = bin_edges(window.stop - window.start, most)
        self.values = np.empty((n, len(epochs.channels), len(self.edges) - 1), np.float32)
        self.trials: list[int] = []

    def add(self, batch: Batch) -> None:
        own = self.epochs.members[batch.trials] < 2
        means = bin_means(batch.data[..., self.window], self.edges)[own]
        self.values[len(self.trials) : len(self.trials) + len(means)] = means
        self.trials += batch.trials[own].tolist()

    def test(self, job: Job[Any], title: str) -> Contrast | None:
        epochs = self.epochs
        if epochs.counts[:2].min() < 2:
            return None
        if len(np.unique(epochs.samples[self.trials])) < len(self.trials):
            job.warn(f"{title} was not tested, as the two conditions share trials")
            return None
        job.progress(1.0, "permuting")
        with interruptible(job.progress.check):
            found = cluster_test(
                self.values[: len(self.trials)],
                epochs.members[self.trials] == 1,
                _neighbouring(epochs),
                job.params.permutations,
                job.params.seed,
                ALPHA,
            )
        lags, names = epochs.lags[self.window], tuple(c.name for c in epochs.channels)
        p, rows = np.full(found.t.shape, np.nan), []
        for cluster in found.clusters:
            p[cluster.cells] = cluster.p
            bins = np.flatnonzero(cluster.cells.any(axis=0))
            rows.append(
                {
                    "p": cluster.p,
                    "from": float(lags[self.edges[bins[0]]]),
                    "to": float(lags[self.edges[bins[-1] + 1] - 1]),
                    "channel": names[np.abs(found.t * cluster.cells).sum(axis=1).argmax()],
                    "mass": cluster.mass,
                    "channels": [names[i] for i in np.flatnonzero(cluster.cells.any(axis=1))],
                }
            )
        return Contrast(title, names, bin_centres(lags, self.edges), found.t, p, rows)


def _neighbouring(epochs: Epochs) -> Array:
    """Pairs of channels of one kind and patch. Those without a position stand alone."""
    pairs = []
    for alike in scale_groups(epochs.channels):
        for patch in {epochs.channels[row].patch for row in alike}:
            rows = np.array([row for row in alike if epochs.channels[row].patch == patch])
            places = [epochs.channels[row].position or (np.nan,) * 3 for row in rows]
            pairs.append(rows[neighbours(np.array(places))])
    return np.vstack(pairs)

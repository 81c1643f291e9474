"""Trials as an image, for every channel, in bounded memory."""

import numpy as np

from biotui.analyses.events.epochs import Batch, Epochs
from biotui.analyses.events.responses import LAG
from biotui.model.figures import Image, Page
from compute.events.averages import bin_centres, bin_edges, bin_means

_COLUMNS = 130
_CELLS = 2**20
_MOST_ROWS = 200


class TrialImage:
    """Each condition's trials in their order. Where they are too many, a row is a mean of some."""

    def __init__(self, epochs: Epochs) -> None:
        self.epochs, self.edges = epochs, bin_edges(len(epochs.lags), _COLUMNS)
        shape = len(epochs.channels), len(self.edges) - 1
        most = np.clip(_CELLS // (shape[0] * shape[1] * len(epochs.names)), 8, _MOST_ROWS)
        self.pooled = [-(-max(n, 1) // int(most)) for n in epochs.counts.tolist()]
        self.sums = [
            np.zeros((-(-n // pooled), *shape), np.float32)
            for n, pooled in zip(epochs.counts.tolist(), self.pooled, strict=True)
        ]
        self.seen = [0] * len(self.pooled)
        self.open_rows = np.zeros((len(self.pooled), shape[0], len(epochs.lags)))

    def add(self, batch: Batch) -> None:
        members = self.epochs.members[batch.trials].tolist()
        for trial, i in zip(batch.data, members, strict=True):
            self.open_rows[i] += trial
            self.seen[i] += 1
            if not self.seen[i] % self.pooled[i]:
                self._close_row(i)

    def _close_row(self, i: int) -> None:
        self.sums[i][(self.seen[i] - 1) // self.pooled[i]] += bin_means(
            self.open_rows[i], self.edges
        )
        self.open_rows[i] = 0

    def page(self, focus: int) -> Page:
        for i in np.flatnonzero(self.seen):
            self._close_row(int(i))
        x, images = bin_centres(self.epochs.lags, self.edges) * 1000, []
        for name, sums, pooled, n in zip(
            self.epochs.names, self.sums, self.pooled, self.seen, strict=True
        ):
            if n:
                edges = np.append(np.arange(0, n, pooled), n)
                means = sums[: len(edges) - 1] / np.diff(edges).astype(np.float32)[:, None, None]
                title = name + (f", means of {pooled}" if pooled > 1 else "")
                values, y = means.transpose(1, 0, 2), edges[:-1] + 1.0
                images.append(Image(title, values, x, y, LAG, "Trial", "{unit}", signed=True))
        note = "A response is a stripe through all trials; an artefact lies along one"
        return Page("Trials", tuple(images), note=note, channel=focus)

"""ICLabel's classes (Pion-Tonachini et al. 2019) for the components of scalp EEG.

The network ships with mne-icalabel and runs offline under onnxruntime.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from biotui.model.extras import require
from biotui.model.montage import standard_positions
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from biotui.steps.decomposition import Decomposition
from biotui.steps.hints import placed_rows
from compute.arrays import Array
from compute.scalp.topography import sphere_centre
from compute.undefined import Undefined

CLASSES = ("brain", "muscle", "eye", "heart", "line", "channel", "other")
SURE = 0.8
"""The probability from which a class of artefact is removed."""
_FEWEST_CHANNELS, _SHORTEST, _LONGEST = 12, 6.0, 300.0
_SLOWEST = 100.0
"""Hz. Below it too little is left of the spectrum, which the network reads up to 100 Hz."""


def require_model() -> ModuleType:
    require("onnxruntime", "iclabel", "ICLabel")
    return require("mne_icalabel.iclabel", "iclabel", "ICLabel")


def artefacts(probabilities: Array) -> list[int]:
    """The components that are surely neither brain nor `other`."""
    return np.flatnonzero(probabilities[:, 1:-1].max(axis=1) >= SURE).tolist()  # type: ignore[no-any-return]


def classify(rec: Recording, found: Decomposition, parts: Sequence[Array]) -> Array:
    """Components x `CLASSES`: probabilities. `parts` are the sources in the fit's excerpts.

    The network learnt from average-referenced data at 1-100 Hz, so it is shown just that.
    """
    from compute.components.artifacts import in_band

    rows, positions = placed_rows(rec, found, electrodes=True)
    sfreq = rec.channels[found.indices[0]].sfreq
    if len(rows) < max(_FEWEST_CHANNELS, len(found.indices) / 2):
        raise Undefined(f"ICLabel needs scalp EEG, {_FEWEST_CHANNELS} channels with positions")
    if sfreq < _SLOWEST or sum(part.shape[1] for part in parts) < _SHORTEST * sfreq:
        raise Undefined(f"ICLabel needs {_SHORTEST:g} s at {_SLOWEST:g} Hz or more")
    model = require_model()
    units = (split_unit(rec.channels[found.indices[row]].unit) or (1e-6, "") for row in rows)
    maps = found.mixing[rows] * np.array([factor for factor, _ in units])[:, None]
    maps -= maps.mean(axis=0)
    sizes = np.sqrt((maps**2).mean(axis=0))
    sources = np.hstack(in_band(parts, sfreq, (1.0, 100.0)))[:, : round(_LONGEST * sfreq)]
    usable = np.flatnonzero((sizes > 1e-6 * sizes.max()) & sources.any(axis=1))
    probabilities = np.eye(len(CLASSES))[[-1] * len(sizes)]
    # Maps without their mean are no longer independent if there is one for each channel.
    for some in np.array_split(usable, -(-2 * len(usable) // len(rows)) or 1):
        if len(some):
            # EEGLAB's scaling: a map has an RMS of one, and its source is in volts.
            scaled = maps[:, some] / sizes[some], sources[some] * sizes[some, None]
            probabilities[some] = _run(model, *scaled, _as_in_eeglab(positions), sfreq)
    return probabilities


def _as_in_eeglab(positions: Array) -> Array:
    """Directions from the centre of the head, with Fpz and Oz on the equator."""
    places = positions - sphere_centre(positions)
    polar = np.arctan2(np.hypot(places[:, 0], places[:, 1]), places[:, 2])
    if {tuple(row) for row in positions.tolist()} <= {*standard_positions().values()}:
        polar *= 90 / 72
    azimuth, ring = np.arctan2(places[:, 1], places[:, 0]), np.sin(polar)
    return 0.095 * np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)])


def _run(model: ModuleType, maps: Array, sources: Array, positions: Array, sfreq: float) -> Any:
    """The package takes MNE's objects, so these stand for a fit that gave our maps and sources."""
    import mne

    names, n = [f"E{i}" for i in range(len(maps))], maps.shape[1]
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(maps @ sources, mne.create_info(names, sfreq, "eeg"))
        places = dict(zip(names, positions, strict=True))
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        ica = mne.preprocessing.ICA(method="infomax", fit_params={"extended": True})
        ica.current_fit, ica.ch_names, ica.n_components_ = "raw", names, n
        ica.unmixing_matrix_, ica.pca_explained_variance_ = np.eye(n), np.ones(n)
        ica.pca_components_ = np.linalg.pinv(maps)
        with np.errstate(all="ignore"):
            return model.iclabel_label_components(raw, ica, inplace=False, backend="onnx")

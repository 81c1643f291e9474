"""Small recordings with a known power, and recipes for them."""

import numpy as np

from biotui.export.signals import export_signals
from biotui.model.recording import from_arrays

NAMES = ["Fp1", "Fp2", "T7", "T8", "O1", "O2"]
POWER = '[[run]]\nanalysis = "power"\n'


def plant(path, power=1.0, names=NAMES, unit="uV"):
    """A sine on each channel, whose mean square is `power`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    size = np.sqrt(2 * np.broadcast_to(power, len(names)))
    rows = np.outer(size, np.sin(2 * np.pi * 8 * np.arange(256) / 64))
    export_signals(from_arrays(rows, 64, names, unit), path, overwrite=True)
    return path


def recipe(folder, text=POWER):
    (folder / "recipe.toml").write_text(text)
    return folder / "recipe.toml"

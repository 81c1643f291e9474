"""Picture the app on the samples, by pressing its keys: `python -m docs.make_pictures`."""

import os
import tempfile
from pathlib import Path

from PIL import Image

from docs.terminal_picture import picture
from tests.tui.driver import Driver

ROOT = Path(__file__).parent.parent
SIZE = (110, 32)
EEG = "sleep_eeg.edf"
TOUR = {  # File, analysis, keys.
    "browser": (EEG, "", "g 7 2 enter " + "down " * 18),
    "check": (EEG, "", "c"),
    "filter": (EEG, "", "g 7 2 enter / O 1 enter s enter enter 8 - 1 3"),
    "map": (EEG, "band-power", "g 2 m enter / O 1 enter"),
    "head3d": ("meg148/whole_head.mat", "band-power", "v v )"),
    "sleep": (EEG, "sleep-onset", ""),
    "attractor": ("chaos.edf", "attractor", ""),
}


def shoot(file: str, analysis: str, keys: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_DATA_HOME"] = folder
        app = Driver(ROOT / "sample_data" / file, size=SIZE)
        if analysis:
            app.analyse(analysis)
        return picture(app.press(keys).rows(), SIZE[0])


if __name__ == "__main__":
    folder = ROOT / "docs" / "pictures"
    folder.mkdir(exist_ok=True)
    shots = {name: shoot(*steps) for name, steps in TOUR.items()}
    width, height = shots["browser"].size
    shots["app"] = Image.new("RGB", (2 * width + 8, height), "#3a3f4b")
    for i, name in enumerate(("browser", "map")):
        shots["app"].paste(shots[name], (i * (width + 8), 0))
    for name, image in shots.items():
        image.quantize(256, Image.Quantize.MAXCOVERAGE).save(folder / f"{name}.png", optimize=True)

"""The wheel, built from the sdist, works away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
USE = """
import json, biotui
from biotui.tui.screens.loading import samples_folder
result = biotui.run("permutation-entropy", samples_folder() / "chaos.edf", ["Noise"])
print(json.dumps([biotui.__file__, str(samples_folder()), result.to_dict()["maps"]]))
"""


def test_the_samples_open_and_an_analysis_runs(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    env = {**os.environ, "PYTHONPATH": str(site)}
    out = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, env=env)
    package, samples, maps = json.loads(out)
    assert Path(package).is_relative_to(site) and Path(samples).is_relative_to(site)
    assert maps["permutation_entropy"][0][0] > 0.99

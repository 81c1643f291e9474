import os
import sys
from pathlib import Path

import pytest

from tests.live.fence import is_fenced

ROOT = Path(__file__).parent.parent

# Before numpy loads. Each core has a test process, and BLAS threads beside those only spin.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    """No test sees or changes the marks, settings or caches of whoever runs it."""
    home = tmp_path_factory.mktemp("home")
    for name in ("DATA", "CONFIG", "CACHE", "STATE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(home / name.lower()))
    monkeypatch.delenv("NO_COLOR", raising=False)
    return home


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings are not here")
    return folder


@pytest.fixture(scope="session")
def cases():
    """The folder of labelled recordings, which is not part of the project."""
    folder = ROOT.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the labelled recordings are not here")
    return folder


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"


@pytest.fixture(autouse=True)
def unforeseen_errors_raise(monkeypatch):
    """The app and the commands turn any error into a line; a test must see it instead."""
    monkeypatch.setenv("BIOTUI_DEBUG", "1")


@pytest.fixture(autouse=True)
def no_liblsl(monkeypatch):
    """It would look for streams on the tester's network. `tests.live.fence` is the way to it."""
    if not is_fenced():
        monkeypatch.setitem(sys.modules, "pylsl", None)

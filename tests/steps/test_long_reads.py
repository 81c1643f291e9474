import numpy as np
import pytest

from biotui.model.errors import Cancelled
from biotui.model.progress import Progress
from biotui.model.recording import ArraySource, from_arrays
from biotui.steps import apply_steps
from biotui.steps.read_ahead import read_ahead
from compute.interrupt import interruptible

ROWS = np.random.default_rng(0).laplace(size=(3, 5000))


@pytest.mark.parametrize("step", ["ica:0", "detrend", "highpass:1"])
def test_a_first_read_can_be_cancelled_and_the_next_is_whole(step):
    rec, progress = apply_steps(from_arrays(ROWS, 100), [step]), Progress()
    progress.cancel()
    with interruptible(progress.check), pytest.raises(Cancelled):
        rec.read("#1", 0, 1)
    expected = apply_steps(from_arrays(ROWS, 100), [step]).read("#1", 0, 1)
    assert rec.read("#1", 0, 1) == pytest.approx(expected)


def test_reading_ahead_pays_a_filters_margins_once(monkeypatch):
    rec = apply_steps(from_arrays(ROWS, 100), ["highpass:1", "reference:average"])
    whole, reads, read = rec.samples([0, 1, 2], 0, 5000), [], ArraySource.read
    monkeypatch.setattr(ArraySource, "read", lambda *args: reads.append(1) or read(*args))
    ahead = read_ahead(rec, rec.duration)
    blocks = [ahead.samples([0, 1, 2], at, at + 500) for at in range(0, 5000, 500)]
    assert np.hstack(blocks) == pytest.approx(whole) and len(reads) == 1

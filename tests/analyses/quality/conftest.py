import numpy as np
import pytest

from biotui.model.recording import from_arrays
from sample_data.synthesis import eeg


@pytest.fixture(scope="session")
def clean():
    """A minute of faultless 10-20 EEG with strong alpha."""
    x = eeg.resting(np.random.default_rng(0), 60, alpha=25, theta=3)
    return from_arrays(x, eeg.SFREQ, eeg.TEN_TWENTY, "µV")

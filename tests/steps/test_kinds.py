"""Which channels a step takes, and that it names those that it does not."""

from dataclasses import replace

import numpy as np
import pytest

import biotui
from tests.steps.builders import eeg, everything, noise


def of_kinds(*kinds):
    return eeg(noise(len(kinds), 600)).with_channels(lambda i, c: replace(c, kind=kinds[i]))


@pytest.mark.parametrize("step", ["reference:average", "reference:Fp2", "reference:bipolar", "ica"])
def test_a_step_names_the_electrodes_that_it_leaves_out(step):
    rec = of_kinds(*["eeg"] * 4, *["misc"] * 12, "stim")
    (warning,) = biotui.preprocess(rec, step).warnings
    assert "4 of 16 channels" in warning and "Fz, F4, F8 and 9 more (misc); --kinds" in warning
    assert not biotui.preprocess(rec, f"{step}:channels=Fp1,Fp2,F7").warnings


def test_scalp_and_intracranial_channels_each_get_their_own_average():
    rec = of_kinds(*["eeg"] * 3, *["ieeg"] * 4)
    x = everything(rec)
    expected = np.vstack([x[:3] - x[:3].mean(axis=0), x[3:] - x[3:].mean(axis=0)])
    np.testing.assert_allclose(everything(rec, "reference:average"), expected, atol=1e-12)
    assert not biotui.preprocess(rec, "reference:average").warnings


def test_a_contact_is_not_rebuilt_by_splines():
    rec = of_kinds(*["ieeg"] * 8).with_bad(["F3"])
    after = biotui.preprocess(rec, "interpolate")
    assert after.channel("F3").bad and "F3 not rebuilt" in after.warnings[0]
    with pytest.raises(biotui.BiotuiError, match="intracranial"):
        biotui.preprocess(rec, "interpolate:F3")

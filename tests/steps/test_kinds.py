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
    warning = biotui.preprocess(rec, step).warnings[-1]
    assert "4 of 16 channels" in warning and "Fz, F4, F8 and 9 more (misc); --kinds" in warning
    assert not biotui.preprocess(rec, f"{step}:channels=Fp1,F7").warnings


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


def test_bipolar_pairs_stay_on_their_shaft_and_lost_channels_are_named():
    names = ["LH1", "LH2", "LH10", "LH9", "RA1", "RA2", "X"]
    after = biotui.preprocess(
        biotui.from_arrays(noise(7, 99), 128, names, "uV", "ieeg"), "reference:bipolar"
    )
    assert [c.name for c in after.channels] == ["LH1-LH2", "LH2-LH9", "LH9-LH10", "RA1-RA2"]
    assert after.warnings == ("reference:bipolar: X left out: in no pair",)

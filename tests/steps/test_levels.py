"""Saturation filtering and detrending."""

import numpy as np
import pytest
from scipy import signal

from biotui.model.recording import from_arrays
from biotui.steps import apply_steps
from tests.steps.builders import broken, eeg, everything, joined, noise

NAN = np.nan


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("7", [7, 1, 7, 7, 4, NAN, 7, 10]),
        ("clip", [10, 1, 10, -10, 4, NAN, 10, 10]),
        ("missing", [NAN, 1, NAN, NAN, 4, NAN, NAN, 10]),
        ("interpolate", [1, 1, 2, 3, 4, NAN, 10, 10]),
    ],
)
def test_saturation(value, expected):
    rec = eeg(np.array([[50, 1, 99, -99, 4, NAN, 11, 10]]))
    np.testing.assert_array_equal(everything(rec, f"saturate:10:{value}")[0], expected)


def test_a_threshold_with_a_unit_converts_and_skips_other_units():
    meg = from_arrays(np.array([[5.0, 500]]), 128, unit="T")
    rec = joined(eeg(np.array([[1e-4, 3e-4]]), unit="V"), meg)
    np.testing.assert_allclose(everything(rec, "saturate:200:50:unit=uV"), [[1e-4, 5e-5], [5, 500]])


def test_a_bridge_is_the_same_in_any_window_and_a_long_one_is_missing():
    x = noise(1, 3000)
    x[0, 500:550], x[0, 1000:1051] = 99, 99
    after = apply_steps(eeg(x, 10), ["saturate:9:interpolate"])
    whole = after.read("Fp1")
    np.testing.assert_allclose(whole[499:551], np.linspace(x[0, 499], x[0, 550], 52))
    assert np.flatnonzero(np.isnan(whole)).tolist() == list(range(1000, 1051))
    parts = [after.samples([0], at, at + 150)[0] for at in range(0, 3000, 150)]
    np.testing.assert_array_equal(np.concatenate(parts), whole)


@pytest.mark.parametrize("trend", ["linear", "constant"])
def test_detrending_equals_scipy_on_each_run(trend):
    x = noise(2, 3000) + 0.01 * np.arange(3000) + 1e4
    after = apply_steps(broken(eeg(x), [(0, 1000), (0, 2000)]), [f"detrend:{trend}"])
    expected = np.hstack([signal.detrend(part, type=trend) for part in np.split(x, [1000], axis=1)])
    np.testing.assert_allclose(
        after.samples([1, 0], 900, 1200), expected[::-1, 900:1200], atol=1e-9
    )


def test_detrending_fits_the_samples_that_are_there():
    x = 3 + 0.5 * np.arange(1000.0)[None]
    x[0, :300] = NAN
    after = everything(eeg(x), "detrend")
    np.testing.assert_allclose(after, x * 0, atol=1e-9)

import numpy as np
import pytest
from scipy import signal

from compute.filtering import design, filters

BANDS = [(None, 40), (0.1, None), (1, 40), (0.05, 120), (49, 51), (100, 124)]


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 16])
@pytest.mark.parametrize(
    ("low", "high", "stop"), [(*band, False) for band in BANDS] + [(*b, True) for b in BANDS[2:]]
)
def test_butterworth_filters_as_scipys_does(low, high, stop, order):
    edges = [edge for edge in (low, high) if edge]
    kind = "low" if not low else "high" if not high else "bandstop" if stop else "bandpass"
    sos = signal.butter(order, np.squeeze(edges), kind, fs=250, output="sos")
    ours, freqs = filters.butterworth(low, high, 250, order, stop), np.linspace(0, 125, 500)
    expected = signal.sosfreqz(sos, freqs, fs=250)[1]
    np.testing.assert_allclose(design.response(ours.coefficients, freqs, 250), expected, atol=1e-7)
    if order <= 4:  # Beyond that, rounding spoils scipy's wide band-stops, by up to 1e23.
        x = np.random.default_rng(order).normal(size=(1, 3000))
        np.testing.assert_allclose(ours(x.copy()), signal.sosfiltfilt(sos, x), atol=1e-7)
    n = 1 << (2 * ours.reach).bit_length()
    gain = np.abs(signal.sosfreqz(sos, np.fft.rfftfreq(n), fs=1)[1]) ** 2
    pulse = ours(signal.unit_impulse(n, n // 2)[None])[0]
    np.testing.assert_allclose(pulse, np.fft.fftshift(np.fft.irfft(gain)), atol=1e-7)


def test_notches_and_their_resting_states_are_scipys():
    ours = filters.notches([50, 100], 2, 250).coefficients
    theirs = [np.concatenate(signal.iirnotch(f, f / 2, 250)) for f in (50, 100)]
    np.testing.assert_allclose(ours, theirs)
    np.testing.assert_allclose(design.resting_states(ours), signal.sosfilt_zi(theirs))


@pytest.mark.parametrize("n", [1, 2, 20, 500])
@pytest.mark.parametrize("band", [(1, 40, 250, 8), (None, 30, 250, 3)])
def test_four_rows_at_once_equal_each_by_itself(monkeypatch, band, n):
    x = 1000 + np.random.default_rng(n).normal(size=(18, n))
    x[1], x[5, n // 2], x[10, -1], x[15, 0] = 7.0, np.nan, np.inf, np.nan
    expected = filters.butterworth(*band)(x.copy())
    monkeypatch.setattr(filters, "_WORTH_LANES", 1)
    np.testing.assert_allclose(filters.butterworth(*band)(x), expected, atol=1e-11)

from inspect import signature

import numpy as np
import pytest
import pywt

from compute.spectral import wavelets

NOISE = np.random.default_rng(0).normal(size=4096)


def test_morlet_power_equals_the_convolution():
    x, t = NOISE - NOISE.mean(), np.arange(-600, 601) / 128
    for freq in (2.0, 11.0, 30.0):
        kernel = np.exp(2j * np.pi * freq * t - 0.5 * (2 * np.pi * freq * t / 6) ** 2)
        power = 2 / 128 * np.abs(np.convolve(x, kernel / np.linalg.norm(kernel), "same")) ** 2
        ours = wavelets.morlet_power(x, 128, np.array([freq]))[0]
        np.testing.assert_allclose(ours, power, atol=2e-3 * power.mean())


@pytest.mark.skipif("precision" not in signature(pywt.cwt).parameters, reason="too coarse")
def test_morlet_power_agrees_with_pywavelets():
    freqs, name = np.array([3.0, 6, 12]), f"cmor2-{6 / (2 * np.pi)}"
    theirs = pywt.cwt(NOISE, 6 / (2 * np.pi) * 256 / freqs, name, precision=16)[0]
    for ours, other in zip(wavelets.morlet_power(NOISE, 256, freqs), theirs, strict=True):
        assert np.corrcoef(ours, np.abs(other) ** 2)[0, 1] > 0.995


def test_columns_are_means_across_chunks(monkeypatch):
    freqs = np.array([5.0, 20.0])
    full = wavelets.morlet_power(NOISE, 128, freqs)
    monkeypatch.setattr(wavelets, "_CHUNK", 1024)
    pooled = wavelets.morlet_power(NOISE, 128, freqs, hop=64)
    np.testing.assert_allclose(pooled, full.reshape(2, -1, 64).mean(axis=2), rtol=0.02)


def test_both_pictures_show_white_noise_at_its_density():
    x, freqs = np.random.default_rng(1).normal(size=2**16), np.geomspace(4, 40, 12)
    for power in (
        wavelets.morlet_power(x, 128, freqs, hop=256),
        wavelets.spectrogram(x, 128, freqs, 2.0, 256),
    ):
        np.testing.assert_allclose(np.nanmean(power, axis=1), 2 / 128, rtol=0.12)


def test_a_spike_at_the_edge_falls_by_e_squared_at_the_cone():
    x = np.eye(1, 4096)[0]
    power = wavelets.morlet_power(x, 128, np.array([float(wavelets.cone_frequency(0.5, 6))]))[0]
    assert power[64] / power[0] == pytest.approx(np.exp(-2), rel=0.02)


@pytest.mark.parametrize("wavelet", ["haar", "db4", "sym8", "coif2"])
def test_levels_add_up_and_equal_pywavelets(wavelet):
    x = NOISE + 40
    energies = wavelets.level_energies(x, wavelet, 5)
    theirs = pywt.wavedec(x - x.mean(), wavelet, "periodization", 5)[::-1]
    np.testing.assert_allclose(energies, [(c**2).sum() for c in theirs])
    assert energies.sum() == pytest.approx(len(x) * x.var())
    np.testing.assert_allclose(wavelets.level_traces(x[:1001], wavelet, 5).sum(axis=0), x[:1001])


def test_entropies_of_known_distributions():
    even, single = np.full(4, 0.25), np.array([1.0, 0, 0, 0])
    assert wavelets.wavelet_entropy(even) == pytest.approx(np.log(4))
    assert wavelets.wavelet_entropy(single) == 0
    assert wavelets.relative_entropy(single, even) == pytest.approx(np.log(4))
    assert wavelets.relative_entropy(even, even) == 0
    assert np.isnan(wavelets.relative_entropy(even, single))


@pytest.mark.parametrize("wavelet", ["morse", "paul", "mexican-hat"])
def test_each_wavelet_peaks_at_a_tone_and_gives_noise_its_density(wavelet):
    freqs, tone = np.geomspace(3, 12, 21), np.sin(2 * np.pi * 6 * np.arange(4096) / 128)
    density = wavelets.wavelet_power(NOISE, 128, freqs, wavelet, hop=8)
    assert density.mean() == pytest.approx(2 / 128, rel=0.08)
    # A density divides by the bandwidth, which grows with the frequency.
    assert (wavelets.wavelet_power(tone, 128, freqs, wavelet)[:, 2000] * freqs).argmax() == 10


def test_paul_s_wavelet_is_torrence_and_compo_s():
    x, scale = NOISE - NOISE.mean(), 4 / (2 * np.pi * 5)
    kernel = (1 - 1j * np.arange(-600, 601) / 128 / scale) ** -5
    power = 2 / 128 * np.abs(np.convolve(x, kernel / np.linalg.norm(kernel), "same")) ** 2
    ours = wavelets.wavelet_power(x, 128, np.array([5.0]), "paul")[0]
    np.testing.assert_allclose(ours, power, atol=2e-3 * power.mean())
    edge = scale / np.sqrt(2)  # Their e-folding time.
    cone = wavelets.cone_frequency(edge, wavelets.equivalent_cycles("paul"))
    assert cone == pytest.approx(5, rel=0.02)

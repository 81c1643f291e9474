"""The public measures: against their twins, against theory, and on input that has no value."""

import itertools

import numpy as np
import pytest

import compute
from compute.complexity import entropy, fractal, lz76, ordinal
from tests.compute import naive
from tests.compute.systems import awkward, logistic, noise, resonance, sine

SIGNALS = awkward(560)
PUBLIC = ["approximate_entropy", "dfa", "higuchi", "hurst", "lempel_ziv"]
PUBLIC += ["multiscale_entropy", "permutation_entropy", "sample_entropy"]
every_signal = pytest.mark.parametrize("x", SIGNALS.values(), ids=SIGNALS)


@every_signal
@pytest.mark.parametrize(("m", "r"), [(1, 0.1), (2, 0.2), (3, 0.5)])
def test_sample_and_approximate_entropy_match_their_twins(x, m, r):
    radius = r * x.std(ddof=1)
    assert compute.sample_entropy(x, m, r) == pytest.approx(naive.sample_entropy(x, m, radius))
    expected = naive.approximate_entropy(x, m, radius)
    assert compute.approximate_entropy(x, m, r) == pytest.approx(expected)


@every_signal
def test_multiscale_entropy_keeps_the_tolerance_of_scale_one(x):
    radius = 0.3 * x.std(ddof=1)
    expected = [naive.sample_entropy(naive.boxes(x, s).mean(axis=1), 2, radius) for s in (1, 2, 3)]
    assert compute.multiscale_entropy(x, r=0.3, max_scale=3) == pytest.approx(expected)


def test_scales_without_matches_are_nan_and_the_rest_remain():
    with pytest.warns(compute.UndefinedWarning, match="some scales"):
        curve = compute.multiscale_entropy(noise(200))
    assert len(curve) == 20 and np.isfinite(curve[0]) and np.isnan(curve[-1])


@every_signal
@pytest.mark.parametrize(("order", "delay"), [(2, 1), (3, 1), (3, 4), (4, 2), (6, 1)])
def test_patterns_match_their_twin(x, order, delay):
    x = np.tile(x, 2)
    assert ordinal.pattern_counts(x, order, delay).tolist() == naive.pattern_counts(x, order, delay)


def test_phrases_of_every_short_word():
    for n in range(1, 12):
        for word in itertools.product((0, 1), repeat=n):
            assert lz76.count_phrases(np.array(word, np.uint8)) == naive.phrases(word), word


@every_signal
@pytest.mark.parametrize("n", [559, 560])
def test_lempel_ziv_splits_at_the_median(x, n):
    assert compute.lempel_ziv(x[:n]) == naive.phrases(x[:n] > np.median(x[:n]))


def test_lempel_ziv_of_a_signal_whose_median_is_its_top():
    bits = (noise(500) > -0.5).astype(float)
    assert compute.lempel_ziv(bits) == naive.phrases(bits)


@every_signal
def test_fractal_curves_match_their_twins(x):
    x = np.tile(x, 3)
    lengths, walk = fractal.curve_lengths(x, 40), fractal.fluctuations(x)
    assert lengths.values == pytest.approx([naive.curve_length(x, k) for k in lengths.scales])
    assert walk.values == pytest.approx([naive.fluctuation(x, n) for n in walk.scales])
    for law in (lengths, walk):
        assert law.slope == pytest.approx(np.polyfit(np.log(law.scales), np.log(law.values), 1)[0])
    scales = np.array([16, 50, 420])
    expected = [naive.rescaled_range(x, n) for n in scales]
    assert fractal._rescaled_ranges(x, scales) == pytest.approx(expected, rel=1e-4)


def test_dfa_keeps_its_precision_on_a_long_drift():
    x = noise(200_000) + np.linspace(0, 1e5, 200_000)
    assert fractal.fluctuations(x).values[0] == pytest.approx(naive.fluctuation(x, 4), rel=1e-5)


@pytest.mark.parametrize("n", [5_000, 50_000])
def test_known_answers(n):
    white, walk = noise(n), noise(n).cumsum()
    assert compute.sample_entropy(white) == pytest.approx(2.185, abs=0.03)
    assert compute.dfa(white) == pytest.approx(0.5, abs=0.06)
    assert compute.dfa(walk) == pytest.approx(1.5, abs=0.06)
    assert compute.higuchi(white) == pytest.approx(2, abs=0.02)
    assert compute.higuchi(walk) == pytest.approx(1.5, abs=0.03)
    assert compute.hurst(white) == pytest.approx(0.5, abs=0.06)
    assert compute.hurst(walk) > 0.9
    assert compute.permutation_entropy(white) == pytest.approx(np.log2(6), abs=0.01)
    assert compute.lempel_ziv(white, normalize=True) == pytest.approx(1, abs=0.06)
    assert entropy.evenness(entropy.spectral_shares(white, 250)[1]) > 0.98
    assert entropy.evenness(entropy.spectral_shares(sine(n), 250)[1]) < 0.25


def test_the_logistic_map_never_falls_twice():
    assert ordinal.pattern_counts(logistic(2000), 3, 1)[-1] == 0


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize("scale", [1e-200, 1e-15, 1e-6, 1e6, 1e200])
def test_the_unit_does_not_matter(name, scale):
    x, measure = np.round(resonance(4000)), getattr(compute, name)
    assert measure(x * scale) == pytest.approx(measure(x), rel=1e-9)


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (np.full(3000, 0.1), "flat"),
        ([], "too short"),
        ([1.0, 3.0, 2.0], "too short"),
        (np.append(noise(3000), np.nan), "missing"),
        (np.append(noise(3000), np.inf), "missing"),
        (np.append(np.zeros(3000), noise(30)), "heavily tied"),
    ],
)
def test_no_value_is_nan_with_a_reason(name, x, reason):
    with pytest.warns(compute.UndefinedWarning, match=reason):
        assert np.isnan(getattr(compute, name)(x)).all()


def test_an_exact_period_has_no_higuchi_dimension():
    with pytest.warns(compute.UndefinedWarning, match="repeats"):
        assert np.isnan(compute.higuchi(sine(1000, period=5)))


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("sample_entropy", {"m": 0}),
        ("approximate_entropy", {"r": -1}),
        ("multiscale_entropy", {"max_scale": 0}),
        ("permutation_entropy", {"order": 30}),
        ("permutation_entropy", {"delay": 0}),
        ("higuchi", {"kmax": 2.5}),
        ("dfa", {"min_scale": 1}),
        ("dfa", {"max_scale": -5}),
    ],
)
def test_wrong_parameters_are_named(name, wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must"):
        getattr(compute, name)(noise(500), **wrong)

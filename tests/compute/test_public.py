"""What holds for every public measure."""

import doctest
import inspect
import pickle
import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import compute

MEASURES = [name for name in compute.__all__ if name.islower()]
OF_ONE_SERIES = {
    "correlation_sums": ([0.3, 0.1],),
    "correlation_dimension": (),
    "direct_bispectrum": (64,),
    "diva_curve": (),
    "fdm_modes": (64, 1, 4),
    "lyapunov_exponent": (),
    "multiscale_entropy": (2, 0.2, 3),
    "sample_entropy": (),
    "wavelet_entropy": (),
}


@pytest.mark.parametrize("name", MEASURES)
def test_it_has_a_source_an_axis_and_an_example_that_runs(name):
    measure = getattr(compute, name)
    assert re.search(r"\b(19|20)\d\d\)|et al\.", measure.__doc__)
    assert "axis" in inspect.signature(measure).parameters
    assert pickle.loads(pickle.dumps(measure)) is measure
    names = {"np": np, **{name: getattr(compute, name) for name in compute.__all__}}
    example = doctest.DocTestParser().get_doctest(measure.__doc__, names, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


@pytest.mark.parametrize(("name", "arguments"), OF_ONE_SERIES.items())
def test_channels_along_an_axis_give_what_each_gives_alone(name, arguments):
    t = np.arange(3000)
    rows = np.array([np.sin(t / 7.3), 0 * t, np.sin(t / 5.1) + 0.5 * np.sin(t / 2.55)])
    measure = getattr(compute, name)
    with pytest.warns(compute.UndefinedWarning, match="flat"):
        together = measure(rows.T, *arguments, axis=0)
    for i in (0, 2):
        alone = measure(rows[i], *arguments)
        parts = (
            zip(together, alone, strict=True) if isinstance(alone, tuple) else [(together, alone)]
        )
        for stacked, own in parts:
            np.testing.assert_array_equal(stacked[i][tuple(map(slice, np.shape(own)))], own)
            assert np.isnan(stacked[1]).all()


def test_correlation_sums_count_the_pairs():
    x, radii = np.random.default_rng(1).normal(size=400), [1.0, 0.2, 0.5]
    found = compute.correlation_sums(3 * x + 7, radii, max_dimension=12, delay=2, theiler_window=5)
    for m in (1, 3, 12):
        vectors = np.lib.stride_tricks.sliding_window_view(x / x.std(ddof=1), 2 * m - 1)[:, ::2]
        i, j = np.triu_indices(len(vectors), 1)
        distances = pdist(vectors, "chebyshev")[j - i > 5]
        assert found.sums[m - 1] == pytest.approx([np.mean(distances <= r) for r in radii])


def test_a_channel_with_holes_has_no_likelihood():
    rows = np.random.default_rng(0).normal(size=(3, 1000))
    rows[1, 5] = np.nan
    with pytest.warns(compute.UndefinedWarning, match="missing"):
        matrix = compute.synchronization_likelihood(rows.T, axis=0).matrix
    assert np.isnan(matrix[1]).all() and 0 < matrix[0, 2] < 0.1 and np.isnan(rows[1, 5])


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("correlation_sums", {"radii": [0]}),
        ("correlation_dimension", {"delay": 0}),
        ("lyapunov_exponent", {"dimension": 1.5}),
        ("diva_curve", {"sfreq": -1}),
        ("fdm_modes", {"sfreq": 100, "fmax": 60}),
        ("direct_bispectrum", {"sfreq": 100, "segment": 0}),
    ],
)
def test_a_senseless_parameter_is_refused(name, wrong):
    with pytest.raises(ValueError, match=list(wrong)[-1]):
        getattr(compute, name)(np.random.default_rng(0).normal(size=2000), **wrong)

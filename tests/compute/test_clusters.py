import mne
import numpy as np
import pytest
from scipy import sparse, stats

from compute.statistics.clusters import _components, cluster_test, critical_t, neighbours

CHAIN = np.array([[0, 1], [1, 2], [2, 3], [0, 4]])


def smooth_noise(rng, n):
    x = rng.normal(size=(n, 5, 24))
    return x + np.roll(x, 1, 2) + np.roll(x, 2, 2) + x[:, :1]


def test_clusters_and_p_equal_mnes():
    trials, second = smooth_noise(np.random.default_rng(0), 40), np.arange(40) < 15
    trials[second, 1:3, 8:14] += 1.5
    ours = cluster_test(trials.astype(np.float32) * 1e-14, second, CHAIN, 2000)
    assert ours.threshold == pytest.approx(stats.t.ppf(0.975, 38))
    t, masks, p, _ = mne.stats.spatio_temporal_cluster_test(
        [trials[second].transpose(0, 2, 1), trials[~second].transpose(0, 2, 1)],
        ours.threshold,
        1000,
        tail=1,
        stat_fun=lambda a, b: np.abs(mne.stats.ttest_ind_no_p(a, b)),
        adjacency=sparse.coo_array((np.ones(4), CHAIN.T), shape=(5, 5)),
        out_type="mask",
        seed=0,
        verbose="error",
    )
    np.testing.assert_allclose(np.abs(ours.t), t.T, atol=1e-4)
    theirs = {mask.T.tobytes(): value for mask, value in zip(masks, p, strict=True)}
    assert len(ours.clusters) == len(theirs) > 1
    for cluster in ours.clusters:
        assert cluster.p == pytest.approx(theirs[cluster.cells.tobytes()], abs=0.06)


def test_on_null_data_one_test_in_twenty_finds_something():
    rng, second = np.random.default_rng(0), np.arange(30) < 6
    tests = [cluster_test(smooth_noise(rng, 30), second, CHAIN, 99, seed) for seed in range(500)]
    p = np.array([test.clusters[0].p if test.clusters else 1.0 for test in tests])
    assert 0.025 < np.mean(p <= 0.05) < 0.075
    assert 0.44 < np.mean(p <= 0.5) < 0.56


@pytest.mark.parametrize("df", [1, 2, 3, 10, 57, 60, 500, 10**5])
def test_the_threshold_is_scipys(df):
    for alpha in (0.2, 0.05, 0.001):
        assert critical_t(df, alpha) == pytest.approx(stats.t.isf(alpha / 2, df), rel=1e-5)


@pytest.mark.parametrize("links", [0, 100, 300, 2000])
def test_the_components_are_scipys(links):
    edges = np.random.default_rng(links).integers(0, 500, (2, links))
    graph = sparse.coo_array((np.ones(links), tuple(edges)), shape=(500, 500))
    theirs = sparse.csgraph.connected_components(graph, directed=False)[1]
    np.testing.assert_array_equal(_components(500, edges), theirs)


def test_constant_values_and_missing_positions():
    assert not cluster_test(np.ones((6, 2, 3)), np.arange(6) < 3, np.empty((0, 2), int)).clusters
    places = np.array([[0.0, 0], [1, 0], [2, 0], [2, 0], [np.nan, np.nan]])
    assert neighbours(places).tolist() == [[0, 1], [1, 2], [1, 3], [2, 3]]

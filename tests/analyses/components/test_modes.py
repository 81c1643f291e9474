"""Spatial modes, and the comparison of two sets of components."""

import numpy as np
import pytest

import biotui
from biotui.model.recording import from_arrays
from compute.components.modes import cluster_modes, match
from tests.steps.builders import eeg, noise


def patches(n_channels=100):
    """Four maps, each a patch of its own."""
    return np.exp(
        -(((np.arange(n_channels) - n_channels * np.c_[[0.1, 0.35, 0.6, 0.85]]) / 4) ** 2)
    )


def playing(maps, n, seed):
    rng = np.random.default_rng(seed)
    return maps.T @ rng.laplace(size=(len(maps), n)) + 0.03 * rng.normal(size=(maps.shape[1], n))


def test_clustering_undoes_shuffled_order_and_flipped_signs():
    rng, maps = np.random.default_rng(0), patches()
    which = rng.integers(0, 4, 120)
    modes = (maps[which] + 0.06 * rng.normal(size=(120, 100))) * rng.choice([-3, 0.5], (120, 1))
    found = cluster_modes(modes, [0.6, 0.7, 0.8], 0.85, 0.1)
    assert len(found.modes) == 4 == len(set(zip(which, found.labels, strict=True)))
    assert np.corrcoef(maps, found.modes)[:4, 4:].max(axis=1).min() > 0.99


def test_t2_merges_and_t1_separates():
    a, b = np.linalg.qr(noise(50, 2) - noise(50, 2).mean(axis=0))[0].T
    modes = np.array([a, -(0.9 * a + 0.436 * b)] * 5)
    assert len(cluster_modes(modes, [0.95], 0.99, 0.1).modes) == 2
    assert len(cluster_modes(modes, [0.95], 0.85, 0.1).modes) == 1


def test_each_component_is_matched_once():
    assert match(np.array([[0.9, -0.95], [0.1, 0.92], [0.85, 0.2]]), 0.8) == [(0, 1), (2, 0)]


@pytest.mark.parametrize("scale", [1.0, 1e-13])
def test_planted_topographies_come_back(scale):
    x = playing(patches(), 2000, 0) + 50 * noise(100, 1)
    result = biotui.run("spatial-ica", from_arrays(x * scale, 100))
    assert np.corrcoef(patches(), result.arrays["modes"][:4])[:4, 4:].max(axis=1).min() > 0.95
    assert all(row["share_of_slots"] > 0.9 for row in result.tables["modes"][:4])


@pytest.mark.parametrize("domain", ["maps", "spatial"])
def test_two_windows_share_two_maps_and_keep_one_each(domain):
    maps = patches()
    x = np.hstack([playing(maps[:3], 2000, 0), playing(maps[1:], 2000, 1)])
    result = biotui.run("compare-components", from_arrays(x, 100), domain=domain, n_components=3)
    fits = np.abs(np.corrcoef(maps, result.arrays["similarity_maps"])[:4, 4:]).max(axis=1)
    assert (fits > 0.9).tolist() == [False, True, True, False]
    assert [row["side"] for row in result.tables["dissimilar"]] == ["first", "second"]


def test_a_shared_time_course_is_found_with_its_delay():
    rng = np.random.default_rng(0)
    first, second = rng.laplace(size=(2, 3, 2560))
    second[0] = -np.roll(first[0], 32)
    x = np.hstack([rng.normal(size=(5, 3)) @ first, rng.normal(size=(5, 3)) @ second])
    result = biotui.run("compare-components", eeg(x), domain="temporal", second_start=20)
    (pair,) = result.tables["similar"]
    assert pair["delay"] == 0.25 and abs(pair["correlation"]) > 0.95


def test_two_recordings_are_matched_by_label(tmp_path):
    mixing = noise(8, 3)
    labels, paths = np.array([c.name for c in eeg(mixing).channels]), []
    for seed, order in enumerate([np.arange(8), np.arange(8)[:0:-1]]):
        paths.append(tmp_path / f"{seed}.csv")
        x = playing(mixing.T, 2000, seed)[order]
        np.savetxt(paths[-1], x.T, delimiter=",", header=",".join(labels[order]), comments="")
    rec = biotui.open(paths[0], sfreq=128)
    result = biotui.run(
        "compare-components", rec, pre="lowpass:50", second_file=paths[1], n_components=3
    )
    assert result.summary["n_similar"] == 3 and len(result.channels) == 7
    assert "7 channels that both" in result.warnings[0]

import tomllib

import edfio
import numpy as np
import pytest
from scipy.io import loadmat

from sample_data.generate import generate


def data_files(root):
    found = (p for p in root.rglob("*") if p.suffix in (".edf", ".mat", ".csv"))
    return sorted(p.relative_to(root) for p in found)


def same_edf(ours, theirs):
    ours, theirs = edfio.read_edf(ours), edfio.read_edf(theirs)
    assert (ours.labels, ours.annotations) == (theirs.labels, theirs.annotations)
    for a, b in zip(ours.signals, theirs.signals, strict=True):
        assert a.physical_range == b.physical_range
        # Another machine's FFT may round a sample to the next step.
        np.testing.assert_allclose(a.digital.astype(int), b.digital.astype(int), atol=1)


def same_mat(ours, theirs):
    def values(path):
        content = loadmat(path, simplify_cells=True)
        return content["data"]["trial"] if "data" in content else content[path.stem]

    expected = values(theirs)
    np.testing.assert_allclose(values(ours), expected, atol=1e-6 * np.abs(expected).max())


def same_csv(ours, theirs):
    assert ours.read_text() == theirs.read_text()


def test_the_generator_reproduces_the_samples(samples, tmp_path):
    generate(tmp_path)
    assert data_files(tmp_path) == data_files(samples)
    for name in data_files(samples):
        compare = {".edf": same_edf, ".mat": same_mat, ".csv": same_csv}[name.suffix]
        compare(tmp_path / name, samples / name)


def test_the_samples_are_small(samples):
    assert sum(p.stat().st_size for p in samples.rglob("*") if p.is_file()) < 10e6


def test_the_index_names_files_that_exist(samples):
    listed = tomllib.loads((samples / "index.toml").read_text())["sample"]
    assert len(listed) >= 5
    assert all((samples / name).is_file() for sample in listed for name in sample["files"])


@pytest.mark.parametrize(("start", "coupled"), [(200, False), (360, True), (480, False)])
def test_the_triplet_is_coupled_only_at_peak_effort(samples, start, coupled):
    x = edfio.read_edf(samples / "exercise/eeg.edf").get_signal("Cz").data
    spectra = np.fft.rfft(x[start * 128 : (start + 120) * 128].reshape(-1, 128))
    triple = spectra[:, 6] * spectra[:, 10] * spectra[:, 16].conj()
    assert (abs(triple.mean()) / np.abs(triple).mean() > 0.6) == coupled

import struct

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from biotui.formats import declaration
from biotui.model.errors import BiotuiError, MissingOptions
from tests.formats.writers import cell, counts, load, mat73, names, noted, packed, write

X = counts(3, 2000) / 4
LABELS = ["Fp1", "Cz", "Tête"]
SAVERS = {
    "v4": lambda path, values: savemat(path, values, format="4"),
    "v5": savemat,
    "v7": lambda path, values: savemat(path, values, do_compression=True),
    "v7.3": mat73,
}
STRUCTURED = ["v5", "v7", "v7.3"]


def saved(folder, values, version="v5", name="a.mat"):
    SAVERS[version](folder / name, values)
    return folder / name


@pytest.mark.parametrize("version", SAVERS)
@pytest.mark.parametrize("matrix", [X, X.T, X[:, :40], X[:, :40].T], ids=str.split("wide tall w t"))
def test_a_bare_matrix_in_either_orientation(tmp_path, version, matrix):
    rec = load(saved(tmp_path, {"eeg": matrix, "Fs": 100.0, "gain": 2.0}, version))
    assert_allclose(rec.read(["#1", "#2", "#3"]), X[:, : max(matrix.shape)])
    assert_allclose(rec.read(["#3", "#1"], 0.1, 0.3), X[[2, 0], 10:30])


def test_the_order_option_settles_the_orientation(tmp_path):
    path = saved(tmp_path, {"x": X[:, :20]})
    assert len(load(path, sfreq=1, order="interleaved").channels) == 20
    assert len(load(path, sfreq=1, order="by-channel").channels) == 3
    with pytest.raises(MissingOptions, match="--sfreq"):
        load(path)


def test_a_big_endian_v4_file(tmp_path):
    content = struct.pack(">5I", 1030, 3, 50, 0, 2) + b"x\0" + packed(counts(50, 3), big=True)
    rec = load(write(tmp_path / "a.dat", content), sfreq=1)
    assert_allclose(rec.read(names(rec)), counts(50, 3).T)


@pytest.mark.parametrize("version", STRUCTURED)
def test_variables_are_listed_where_several_fit(tmp_path, version):
    path = saved(tmp_path, {"rest": X, "s": {"task": -X}, "t": np.arange(2000) / 500}, version)
    with pytest.raises(MissingOptions, match="--variable") as raised:
        load(path)
    assert sorted(raised.value.choices["variable"]) == ["rest", "s.task"]
    rec = load(path, variable="s.task")
    assert rec.channels[0].sfreq == 500
    assert_allclose(rec.read(names(rec)), -X)
    with pytest.raises(MissingOptions, match="did you mean 'rest'"):
        load(path, variable="rst")


@pytest.mark.parametrize("version", STRUCTURED)
def test_labels_and_units_beside_the_matrix(tmp_path, version):
    values = {"data": X, "sfreq": 50.0, "labels": cell(*LABELS), "units": cell("uV", "mV", "V")}
    rec = load(saved(tmp_path, values, version))
    assert [(c.name, c.unit) for c in rec.channels] == [("Fp1", "uV"), ("Cz", "mV"), ("Tête", "V")]


def test_labels_in_a_character_matrix(tmp_path):
    assert names(load(saved(tmp_path, {"x": X.T, "labels": LABELS}), sfreq=1)) == LABELS


@pytest.mark.parametrize("version", STRUCTURED)
def test_fieldtrip_trials_lie_where_they_were_cut_from(tmp_path, version):
    grad = {"label": cell(*LABELS), "chanpos": 10 * np.eye(3), "coordsys": "ctf"}
    grad |= {"chanunit": cell("T", "T/cm", "T"), "chantype": cell("meggrad", "megplanar", "refmag")}
    data = {"trial": cell(X[:, :1900], X[:, 1900:]), "label": cell(*LABELS), "fsample": 100.0}
    data |= {"sampleinfo": np.array([[1.0, 1900], [2001, 2100]]), "grad": grad}
    rec = load(saved(tmp_path, {"data": data}, version))
    assert_allclose(rec.read("Cz"), np.insert(X[1], 1900, [np.nan] * 100))
    assert [(c.kind, c.unit) for c in rec.channels] == [
        ("mag", "T"),
        ("grad", "T/m"),
        ("ref_meg", "T"),
    ]
    assert [c.position for c in rec.channels] == [(0, 0.1, 0), (-0.1, 0, 0), None]


def eeglab(**more):
    places = np.array(
        [("Fp1", 85.0, 0, 0), ("E2", 0, 85.0, 0), ("EOG", 0, 0, 85.0)],
        [("labels", object), ("X", float), ("Y", float), ("Z", float)],
    )
    return {"data": X, "srate": 100.0, "nbchan": 3.0, "pnts": 2000.0, "chanlocs": places} | more


@pytest.mark.parametrize("nested", [True, False])
def test_eeglab_with_a_boundary(tmp_path, nested):
    kinds = [("type", object), ("latency", float), ("duration", float)]
    dataset = eeglab(event=np.array([("boundary", 100.5, 50), (7.0, 111, 0)], kinds))
    rec = load(saved(tmp_path, {"EEG": dataset} if nested else dataset, name="a.set"))
    assert_allclose(rec.read("E2"), np.insert(X[1], 100, [np.nan] * 50))
    assert noted(rec) == [(0.995, "boundary"), (1.6, "7")]
    assert [c.kind for c in rec.channels] == ["eeg", "eeg", "eog"]
    assert rec.channel("E2").position == (-0.085, 0, 0)


def test_eeglab_epochs_in_a_renamed_fdt_file(tmp_path):
    dataset = eeglab(data="old.fdt", pnts=500.0, trials=4.0)
    path = saved(tmp_path, {"EEG": dataset}, name="a.set")
    with pytest.raises(BiotuiError, match=r"old\.fdt is missing"):
        load(path)
    rec = load(write(tmp_path / "a.fdt", packed(X.T, "float32")))
    assert_allclose(rec.read(names(rec)), X)
    assert [run.first for run in rec.channels[0].runs] == [0, 500, 1000, 1500]


def test_eeglab_v73(tmp_path):
    dataset = eeglab(chanlocs={"labels": cell(*LABELS)})
    path = saved(tmp_path, {"EEG": dataset}, "v7.3", "a.set")
    with h5py.File(path, "r+") as file:  # This makes the struct of a cell an array of structs.
        del file["EEG/chanlocs/labels"].attrs["MATLAB_class"]
    assert_allclose(load(path).read(LABELS), X)


def test_physiobank_export(tmp_path):
    rows = "1\tECG\t-500\t0\tmV\n2\tBP\t8\t-1000\tmmHg\n"
    write(
        tmp_path / "a.info", f"Sampling frequency: 250 Hz\nRow\tSignal\tGain\tBase\tUnits\n{rows}"
    )
    rec = load(saved(tmp_path, {"val": np.array([[500, -32768, 0], [0, 8, 16]], "i2")}, "v4"))
    assert_allclose(rec.read(["ECG", "BP"]), [[-1, np.nan, 0], [125, 126, 127]])


@pytest.mark.parametrize("storage", [{}, {"compression": "gzip"}, {"dtype": ">f4"}])
@pytest.mark.parametrize("matrix", [X, X.T], ids=["wide", "tall"])
def test_hdf5_is_read_while_its_writer_holds_the_lock(tmp_path, storage, matrix):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        dataset = file.create_dataset("session/eeg", data=matrix, **storage)
        dataset.attrs.update(sfreq=100, labels=LABELS, units="uV")
        file["loop"], file["elsewhere"] = file["session"], h5py.ExternalLink("b.h5", "/")
        file.flush()
        rec = load(tmp_path / "a.h5")
        assert_allclose(rec.read(["Tête", "Fp1"], 1, 3), X[[2, 0], 100:300])
    assert {c.unit for c in rec.channels} == {"uV"}


def test_hdf5_with_a_dataset_for_each_channel(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for i, sfreq in enumerate((500, 50)):
            dataset = file.create_dataset(f"channels/{i}", data=counts(10 * sfreq), chunks=True)
            dataset.attrs.update(label=LABELS[i], sfreq=sfreq, unit="uV")
    rec = load(tmp_path / "a.h5")
    assert [(c.name, c.sfreq) for c in rec.channels] == [("Fp1", 500), ("Cz", 50)]
    assert_allclose(rec.read("Fp1", 1), counts(5000)[500:])
    assert_allclose(rec.read("Cz"), counts(500))


@pytest.mark.parametrize("array", [X, X.T, X.T.copy(), X.astype(">f4"), X[0]], ids=list("abcde"))
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_allclose(load(tmp_path / "a.npy", sfreq=1).read("#1"), X[0])


def test_npz_with_epochs(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", x=np.array(np.split(X, 4, 1)), fs=10, ch_names=LABELS)
    rec = load(tmp_path / "a.npz")
    assert_allclose(rec.read(LABELS), X)
    assert len(rec.channels[0].runs) == 4


def test_refusals(tmp_path, monkeypatch):
    np.save(tmp_path / "objects.npy", cell({"a": 1}), allow_pickle=True)
    with pytest.raises(BiotuiError, match="no array of real numbers"):
        load(tmp_path / "objects.npy")
    monkeypatch.setattr(declaration, "QUICK_PASS", 2**20)
    with pytest.raises(BiotuiError, match="it unpacks to more"):
        load(saved(tmp_path, {"x": np.zeros((4, 10**5))}, "v7"), sfreq=1)


def test_a_cell_of_structs_is_listed_by_number(tmp_path):
    path = saved(tmp_path, {"runs": cell({"x": X, "fs": 10.0}, {"x": -X, "fs": 20.0})})
    rec = load(path, variable="runs.2.x")
    assert rec.channels[0].sfreq == 20
    assert_allclose(rec.read(names(rec)), -X)


@pytest.mark.parametrize("variable", ["s", "eeg", "s.eeg", "all"])
def test_a_variable_answers_to_part_of_its_path(tmp_path, variable):
    path = saved(tmp_path, {"s": {"eeg": X, "hdr": {"Fs": 500.0, "label": cell(*LABELS)}}})
    rec = load(path, variable=variable)
    assert (names(rec), rec.channels[0].sfreq) == (LABELS, 500)


@pytest.mark.parametrize(
    ("more", "word"),
    [
        ({"time": 738000 + np.arange(500) / 250 / 86400}, None),
        ({"fs": 250, "time": np.arange(500) / 1000}, "stamps give 1000 Hz"),
        ({"fs": 250, "scale_factor": 0.1}, "of 0.1 was not applied"),
        ({"fs": 250, "data": [np.arange(500) / 250, np.zeros(500)]}, "rises as time does"),
    ],
)
def test_what_lies_beside_a_matrix_is_used_or_told(tmp_path, more, word):
    np.savez(path := tmp_path / "a.npz", **{"data": np.ones((2, 500)), "unit": "Microvolt"} | more)
    rec = load(path, variable="data")
    assert (rec.channels[0].sfreq, rec.channels[0].unit) == (pytest.approx(250, 1e-4), "µV")
    assert [word in warning for warning in rec.warnings] == [True] * bool(word)

import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from biotui.model.errors import BiotuiError
from biotui.model.geometry import geometry_of
from tests.formats.writers import counts, load, names, plain_edf, write

R = 0.095
PLACES = {"L": (-R, 0, 0), "R": (R, 0, 0), "Front": (0, R, 0), "Top": (0, 0, R)}


def lines(form, factor=1):
    rows = (
        (i + 1, name, *(factor * v for v in place))
        for i, (name, place) in enumerate(PLACES.items())
    )
    return "".join(form.format(i=i, n=n, x=x, y=y, z=z, left=-x) + "\n" for i, n, x, y, z in rows)


FILES = {
    "a.locs": "1 -90 0.5 L...\n2 90 0.5 R\n3 0 0.5 Front\n4 0 0 Top\n",
    "a.ced": "Number\tlabels\tX\tY\tZ\t\n" + lines("{i}\t{n}\t{y}\t{left}\t{z}\t", 1 / R),
    "polar.ced": "labels\ttheta\tradius\nL\t-90\t.5\nR\t90\t.5\nFront\t0\t.5\nTop\t0\t0\n",
    "a.elc": "UnitPosition mm\nPositions\n"
    + lines("{x} {y} {z}", 1000)
    + "Labels\n"
    + lines("{n}"),
    "named.elc": "Positions\n" + lines("{n} : {x} {y} {z}", 1000) + "Labels\nL R Front Top\n",
    "a.sfp": lines("{n}\t{x}\t{y}\t{z}", 100),
    "turned.sfp": "Nz 9 0 0\nLPA 0 7 0\nRPA 0 -7 0\n" + lines("{n} {y} {left} {z}", 100),
    "a.xyz": lines("{i} {x} {y} {z} {n}"),
    "a_electrodes.tsv": "name\tx\ty\tz\nGone\tn/a\tn/a\tn/a\n" + lines("{n}\t{x}\t{y}\t{z}"),
    "ctf_electrodes.tsv": "name\tx\ty\tz\n" + lines("{n}\t{y}\t{left}\t{z}"),
    "index.csv": ",x,y,z\n" + "".join(reversed(lines("{n},{x},{y},{z}").splitlines(True))),
    "rows.csv": ",z_mm,Electrode,X (mm),pos_y\n" + lines("{i},{z},{n},{x},{y}", 1000),
    "r.txt": '"x" "y" "z"\n' + lines('"{n}" {x} {y} {z}'),
    "units.csv": "Cap,12\n\nlabel;x;y;z\n;cm;cm;cm\n"
    + lines("{n};{x};{y};{z}", 100).replace(".", ","),
    "numbered.txt": "4 electrodes\n" + lines("{i} {n} {x} {y} {z}"),
    "name last.csv": lines("{x},{y},{z},{n}"),
    "padded.sfp": lines("{n}\t{x} {y} {z}"),
    "array.csv": ",0,1,2\n" + lines("{i},{x},{y},{z}"),
    "by column.csv": ",Top,Front,R,L,Back\n0,0,0,95,-95,0\n1,0,95,0,0,-95\n2,95,0,0,0,0\n",
    "bare.csv": lines("{x},{y},{z}"),
}


@pytest.mark.parametrize("name", FILES)
def test_left_stays_left(tmp_path, name):
    write(tmp_path / "ctf_coordsystem.json", json.dumps({"EEGCoordinateSystem": "CTF"}))
    rec = load(plain_edf(tmp_path / "a.edf", PLACES), positions=write(tmp_path / name, FILES[name]))
    assert_allclose([c.position for c in rec.channels], list(PLACES.values()), atol=1e-9)


def test_standard_names_show_that_a_file_has_other_axes(tmp_path):
    path = plain_edf(tmp_path / "a.edf", ["Fp1", "F8", "Cz", "T7", "O2", "Pz", "C4"])
    rec = load(path)
    text = "".join(
        f"{c.name} {c.position[1]} {-c.position[0]} {c.position[2]}\n" for c in rec.channels
    )
    turned = load(path, positions=write(tmp_path / "a.sfp", text))
    assert_allclose([c.position for c in turned.channels], [c.position for c in rec.channels])


@pytest.mark.parametrize(
    "label, site", [("EEG Fp1-REF", "Fp1"), ("fp1-le", "Fp1"), ("Fc5.", "FC5"), ("T3", "T7")]
)
def test_a_label_is_found_in_the_montage_and_stays_as_it_is(tmp_path, label, site):
    spelled, standard = load(plain_edf(tmp_path / "a.edf", [label, site])).channels
    assert (spelled.name, spelled.kind) == (label, "eeg")
    assert spelled.position == standard.position is not None


def test_a_bipolar_label_lies_between_its_electrodes(tmp_path):
    path = plain_edf(tmp_path / "a.edf", ["Fp1-F7", "Fp1", "F7"])
    own = write(tmp_path / "a.sfp", "Fp1 0 9 0\nF7 -9 0 0\n")
    for rec in load(path), load(path, positions=own):
        pair, *ends = (np.array(c.position) for c in rec.channels)
        assert rec.channels[0].bipolar
        assert_allclose(np.cross(pair, sum(ends)), 0, atol=1e-12)


def test_numbered_banks_are_not_10_20_electrodes(tmp_path):
    labels = [f"{bank}{i}" for bank in "ABCD" for i in range(1, 33)]
    path = plain_edf(tmp_path / "a.bdf", [*labels, "EXG1"], bdf=True)
    rec = load(path)
    assert [c.kind for c in rec.channels] == ["eeg"] * 128 + ["misc"]
    assert geometry_of(rec.channels) is None
    expected = mne.channels.make_standard_montage("biosemi128").get_positions()["ch_pos"]["C3"]
    assert_allclose(load(path, positions="biosemi128").channel("C3").position, expected)


def test_positions_that_do_not_fit_are_refused(tmp_path):
    path = plain_edf(tmp_path / "a.edf", ["x", "y"])
    with pytest.raises(BiotuiError, match="neither by name nor by number"):
        load(path, positions=write(tmp_path / "a.sfp", FILES["a.sfp"]))
    with pytest.raises(BiotuiError, match="no such file"):
        load(path, positions=tmp_path / "gone.sfp")


LEFT = np.array([(-0.1, 0, 0), (-0.09, 0.03, 0), (-0.09, 0, 0.03), (-0.08, 0.03, 0.03)])
RIGHT = LEFT * (-1, 1, 1)
MESH = np.array([[1, 2, 3], [2, 3, 4]])


def hemispheres(folder):
    for seed, side in enumerate(("left", "right")):
        savemat(folder / f"{side}.mat", {"x": counts(4, 50, seed=seed), "fs": 10})
    return folder / "left.mat", folder / "right.mat"


def test_vertexes_and_faces_are_found_beside_the_data(tmp_path):
    left, _ = hemispheres(tmp_path)
    savemat(tmp_path / "vertexes.mat", {"v": 100 * LEFT.T})
    savemat(tmp_path / "faces.mat", {"f": MESH})
    rec = load(left)
    assert_allclose([c.position for c in rec.channels], LEFT)
    assert rec.faces == (("#1", "#2", "#3"), ("#2", "#3", "#4"))
    assert load(plain_edf(tmp_path / "other.edf", "abc")).faces == ()
    savemat(tmp_path / "wrong.mat", {"f": MESH + 5})
    with pytest.raises(BiotuiError, match="there are 4 positions"):
        load(left, faces=tmp_path / "wrong.mat")


@pytest.mark.parametrize("shared", [True, False])
def test_double_data_is_two_patches(tmp_path, shared):
    left, right = hemispheres(tmp_path)
    geometry = {"vertexes": np.vstack([LEFT, RIGHT]), "faces": np.vstack([MESH, MESH + 4])}
    if not shared:
        geometry = {
            "vertexes_left": LEFT,
            "right_vertexes": RIGHT,
            "faces_left": MESH,
            "right_faces": MESH,
        }
    for name, values in geometry.items():
        savemat(tmp_path / f"{name}.mat", {"x": values})
    rec = load(right, left)
    assert [c.patch for c in rec.channels] == ["right"] * 4 + ["left"] * 4
    assert_allclose([c.position for c in rec.channels], [*RIGHT, *LEFT])
    assert_allclose(
        rec.read(["#2 (left)", "#1 (right)"]), [counts(4, 50)[1], counts(4, 50, seed=1)[0]]
    )
    assert len(rec.faces) == 4 and rec.faces[0] == tuple(names(rec)[:3])
    assert np.isnan(geometry_of(rec.channels, rec.faces).field(np.ones(8), np.zeros((1, 2))))

import csv
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.io import loadmat

from biotui.export.drawing.maps import time_cells
from biotui.export.drawing.sheet import map_sheet
from biotui.export.results import export_page, export_result
from biotui.model import figures as f
from biotui.model.atomic import FileExists
from biotui.model.errors import BiotuiError
from biotui.store.results import load_result
from tests.store.example import HOSTILE, assert_same, example_result

RESULT = example_result()


def rows_of(tmp_path, result=RESULT, **part):
    export_result(result, tmp_path / "out.csv", overwrite=True, **part)
    return list(csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines()))


def texts_of(path):
    return [node.text for node in ElementTree.parse(path).iter() if node.tag.endswith("}text")]


def test_json_and_hdf5_hold_everything(tmp_path):
    export_result(replace(RESULT, arrays={}), tmp_path / "out.JSON")
    assert json.loads((tmp_path / "out.JSON").read_text()) == replace(RESULT, arrays={}).to_dict()
    export_result(RESULT, tmp_path / "out.h5")
    assert_same(load_result(tmp_path / "out.h5"), RESULT)


def test_csv_is_tidy_and_its_labels_are_no_formulas(tmp_path):
    rows = rows_of(tmp_path)
    assert rows[0] == ["channel", "time", "measure", "value", "unit"] and len(rows) == 1 + 2 * 21
    assert rows[2] == ["Fp1", "2.0", "power", "1e-10", "V²"] and rows[5][3] == ""
    assert rows[-1] == ["'" + HOSTILE, "4.0", "a/b", "-4e-26", ""]
    table = [["channel", "f", "n"], ["'" + HOSTILE, "-1.5", ""], ["O1", "", "2"]]
    assert rows_of(tmp_path, map="modes") == rows_of(tmp_path, replace(RESULT, maps={})) == table
    assert ["peak", "[1.5, 2]"] in rows_of(tmp_path, map="summary")
    assert ["Curve", "b", "2.0", "2.0", ""] in rows_of(tmp_path, page=0)
    assert {row[0] for row in rows_of(tmp_path, page=1)} == {"figure", "Map", "Table", "Traces"}


def test_numpy_and_matlab_read_theirs(tmp_path):
    export_result(RESULT, tmp_path / "out.npz")
    export_result(RESULT, tmp_path / "out.mat")
    npz, mat = (
        dict(np.load(tmp_path / "out.npz")),
        loadmat(tmp_path / "out.mat", simplify_cells=True),
    )
    for found in (npz, mat):
        np.testing.assert_array_equal(found["power"], RESULT.maps["power"].values)
        np.testing.assert_array_equal(found["z"], RESULT.arrays["z"])
        assert found["channels"][-1] == HOSTILE and found["command"] == RESULT.command
    assert npz["modes.f"][0] == mat["tables"]["modes"]["f"][0] == -1.5
    assert json.loads(str(npz["summary"]))["peak"] == list(mat["summary"]["peak"]) == [1.5, 2]
    assert mat["a_b"].shape == (7, 3)


@pytest.mark.parametrize("page", [0, 1])
def test_every_figure_is_drawn_with_its_text_as_text(tmp_path, page):
    export_result(RESULT, tmp_path / "out.svg", page=page)
    texts = texts_of(tmp_path / "out.svg")
    assert {HOSTILE, *(figure.title for figure in RESULT.pages[page].figures)} <= set(texts)
    assert (
        any("µV²" in text for text in texts)
        and RESULT.command in (tmp_path / "out.svg").read_text()
    )


def test_a_map_has_its_peak_in_place_and_a_scale_for_each_kind(tmp_path):
    head, eeg, mag, *_ = axes = map_sheet(RESULT, "power", 2).get_axes()
    field = head.images[0].get_array()
    y, x = np.unravel_index(field.argmax(), field.shape)
    assert y < 40 and x > 100 and field.max() == pytest.approx(1700, rel=0.02)  # O2, in µV².
    labels = " ".join(ax.get_ylabel() for ax in axes)
    assert "µV²" in labels and "fT²" in labels and eeg is not mag
    export_result(RESULT, tmp_path / "out.png", map="power")
    assert imread(tmp_path / "out.png").shape[1] == 2160


def test_gaps_are_blank_and_long_maps_are_averaged():
    edges, values = time_cells(np.array([0.0, 1, 2, 10]), 1, np.array([[1.0, 2, 3, 4]]))
    np.testing.assert_array_equal(edges, [0, 1, 2, 3, 10, 11])
    np.testing.assert_array_equal(values, [[1, 2, 3, np.nan, 4]])
    edges, values = time_cells(np.arange(4000.0), 1, np.arange(4000.0)[None])
    np.testing.assert_allclose(values[0], edges[:-1] + 1.5)


def test_figures_without_values_still_draw(tmp_path):
    nothing, x = np.full(7, np.nan), np.array([1.0, 2, 3, 9, 10, 11, 50])
    figures = (
        f.Curve("a", (f.Series(x, nothing, style="bars"),), "", "", logx=True, logy=True),
        f.Image("b", np.outer(nothing, x), x, x, "", "", log=True, contours=True),
        f.Head("c", nothing),
        f.TableView("d", "none"),
    )
    export_page(
        replace(RESULT, tables={"none": []}), f.Page("Empty", figures), tmp_path / "out.svg"
    )
    assert {"a", "b", "d", "no rows"} <= set(texts_of(tmp_path / "out.svg"))


@pytest.mark.parametrize(
    ("name", "part", "words"),
    [
        ("out.xlsx", {}, "end the name in .h5"),
        ("out.png", {"map": "powr"}, "did you mean 'power'"),
        ("out.csv", {"map": "mode"}, "did you mean 'modes'"),
        ("out.png", {"page": 2}, "it has 2 pages"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_file(tmp_path, name, part, words):
    with pytest.raises(BiotuiError, match=re.escape(words)):
        export_result(RESULT, tmp_path / name, **part)
    assert not list(tmp_path.iterdir())


def test_neither_a_file_nor_the_source_is_replaced(tmp_path):
    path = tmp_path / "rec.mat"
    path.write_text("mine")
    with pytest.raises(FileExists):
        export_result(RESULT, path)
    with pytest.raises(BiotuiError, match="never written"):
        export_result(
            replace(RESULT, origin=replace(RESULT.origin, paths=(str(path),))), path, True
        )
    assert path.read_text() == "mine"

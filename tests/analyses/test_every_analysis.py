"""Every declared analysis, with its defaults, on every awkward recording."""

import json
import shlex

import numpy as np
import pytest

import biotui
from biotui.analyses.registry import analyses
from biotui.cli.main import main
from biotui.draw.cells import Cells
from biotui.draw.cursor import Cursor
from biotui.draw.look import Look
from biotui.draw.maps import VIEWS, MapFrame, draw_map
from biotui.draw.output import as_text
from biotui.draw.page import draw_page, pages_of
from biotui.formats import LoadOptions
from biotui.model.params import describe
from biotui.runner.plan import make_request
from biotui.runner.run import detail_page
from tests.awkward import AWKWARD

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
KINDS = list(AWKWARD)


def drawings(rec, result):
    pages = pages_of(result)[:8]
    if result.maps:
        for view in VIEWS:
            draw_map(
                cells := Cells(80, 20), MapFrame(result, next(iter(result.maps)), 0), view, Look()
            )
            yield cells
        if analyses()[result.analysis].detail:
            pages.append(detail_page(rec, result, 0, 0))
    for page in pages:
        cursors = dict.fromkeys(range(len(page.figures)), Cursor())
        draw_page(cells := Cells(80, 20), page, result, Look(), 0, cursors)
        yield cells
        for link in page.links:
            if link.analysis:
                assert make_request(link.analysis, dict(link.params)).analysis == link.analysis


@pytest.mark.parametrize("name", analyses())
def test_a_result_or_a_reason(name, tmp_path):
    # A figure file takes most of a second, so each analysis draws one, for a different recording.
    pictured = KINDS[list(analyses()).index(name) % 8]
    for kind, make in AWKWARD.items():
        rec = make()
        try:
            result = biotui.run(name, rec)
        except biotui.BiotuiError as error:
            assert "\n" not in str(error) and ";" in str(error), kind
            continue
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["analysis"] == name
        if any(np.isnan(m.values).any() for m in result.maps.values()):
            assert result.warnings, f"{kind}: undefined without a reason"
        assert all(as_text(cells, Look()).strip() for cells in drawings(rec, result)), kind
        for suffix in ("h5", "csv", "json", "mat", "npz", *["svg"] * (kind == pictured)):
            biotui.save(result, path := tmp_path / f"result.{suffix}", overwrite=True)
            assert path.stat().st_size
        assert biotui.load(tmp_path / "result.h5").to_dict() == result.to_dict(), kind


@pytest.mark.parametrize("name", analyses())
def test_the_declaration_suits_forms_and_flags(name, capsys):
    analysis = analyses()[name]
    assert len(analysis.purpose) <= 56
    own = describe(analysis.params)
    assert all(p.help and p.parse(p.text(p.default)) == p.default for p in own)
    assert not {p.name for p in own} & {p.name for p in describe(LoadOptions)}
    with pytest.raises(SystemExit):
        main(["run", name, "--help"])
    shown = capsys.readouterr().out
    assert all(p.flag in shown for p in own)


def test_the_printed_command_reproduces_the_result(samples, capsys):
    rec = biotui.open(samples / "sleep_eeg.edf", bad=["T8"])
    steps = ["band:1-40", "reference:average"]
    result = biotui.run("band-power", rec, ["O1", "Cz"], 5, steps, start="1m", stop=90, segment=1)
    assert main([*shlex.split(result.command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()

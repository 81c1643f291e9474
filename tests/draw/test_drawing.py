import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

import biotui
from biotui.draw.axis import Axis, next_time
from biotui.draw.cells import CYAN, Cells
from biotui.draw.colours import LEVELS, scale_for
from biotui.draw.cursor import Cursor
from biotui.draw.curve import draw_curve
from biotui.draw.head import HeadData, draw_head
from biotui.draw.head3d import camera
from biotui.draw.look import TRUE_COLOUR, Look, detect_look
from biotui.draw.output import as_text, finish, segments
from biotui.draw.plot import Line, draw_plot
from biotui.draw.quality import draw_quality_map
from biotui.draw.table import draw_table
from biotui.model.figures import Curve, Series
from biotui.model.report import ChannelVerdict, Report
from tests.awkward import ordinary

QUICK = settings(max_examples=80, deadline=None, derandomize=True)


@QUICK
@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=30),
    st.integers(0, 40),
    st.integers(0, 12),
)
def test_plotext_survives_any_values_at_any_size(points, width, height):
    x, y = np.array(points, float).reshape(-1, 2).T
    cells = Cells(width, height)
    draw_plot(cells, 3, [(0.5, "x")], [(0.5, "y")], [Line(x, y, CYAN), Line(y, x, CYAN, False)])
    assert all(len(line) <= width for line in as_text(cells, Look()).split("\n"))


def test_a_line_breaks_at_nan_and_keeps_its_spike():
    y = np.zeros(50_000)
    y[20_000:30_000], y[40_000] = np.nan, 1
    area = draw_plot(Cells(53, 8), 1, [], [], [Line(np.linspace(0, 1, len(y)), y, CYAN)])
    assert (area.codes[:, 21:29] == ord(" ")).all()
    assert np.flatnonzero(area.codes[0] != ord(" ")).tolist() in ([40], [39, 40])


def test_the_cursor_reads_the_series():
    curve = Curve("", (Series(np.arange(11.0), np.arange(11.0) ** 2),), "Lag (s)", "Power")
    assert draw_curve(Cells(60, 12), curve, Cursor(x=0.7)).text == "7 s: 49 (Power)"


def test_lines_differ_without_colour_and_a_narrow_axis_has_two_labels():
    x = np.linspace(0, 64, 200)
    curve = Curve("", (Series(x, x, "up"), Series(x, -x, "down")), "Frequency (Hz)", "")
    draw_curve(cells := Cells(32, 12), curve, None)
    legend, *inside, _, labels = as_text(cells, Look("braille", 0)).split("\n")
    assert "a up" in legend and "b down" in legend
    assert "a" in "".join(inside[:4]) and "b" in "".join(inside[-4:])
    assert labels.split()[:2] == ["0", "20"]


def test_a_table_hides_a_column_before_it_cuts_a_number():
    draw_table(cells := Cells(18, 2), ("first", "second", "third"), [[1.5, 0.12345, 0.54321]])
    header, row = as_text(cells, Look()).split("\n")
    assert row.split() == ["1.5", "0.12345"] and header.endswith("►")


@QUICK
@given(
    st.text(max_size=12),
    st.text(max_size=6),
    st.integers(0, 12),
    st.sampled_from(["braille", "ascii"]),
)
def test_any_text_keeps_the_row_its_width_and_harmless(under, over, x, glyphs):
    cells = Cells(12, 1)
    cells.write(0, 0, under)
    cells.write(x, 0, over)
    codes, keys = finish(cells, Look(glyphs))
    text = "".join(segment.text for segment in segments(codes[0], keys[0]))
    assert sum(map(cell_len, text)) == 12 and "\x1b" not in text
    assert text.isascii() or glyphs != "ascii"


def head(look, values=(0, 9, 0, 0, 0, 0)):
    cells, values = Cells(44, 20), np.array(values, float)
    draw_head(cells, HeadData(ordinary().channels, values, scale_for(values)), look)
    return cells


@pytest.mark.parametrize(("glyphs", "densest"), [("braille", "█"), ("ascii", "@")])
def test_a_left_sensor_shows_on_the_left_without_colour(glyphs, densest):
    columns = np.nonzero(head(Look(glyphs, 0)).codes == ord(densest))[1]
    assert len(columns) and columns.max() < 22


def test_a_map_uses_few_colours():
    assert 10 < len(np.unique(head(Look()).inks[..., 1])) <= LEVELS + 2


def test_facing_the_head_its_left_is_on_our_right():
    assert (camera(0, 0) @ (-1, 0, 0))[0] == pytest.approx(1)
    assert (camera(90, 0) @ (-1, 0, 0))[2] == pytest.approx(1)


def test_signed_scales_are_symmetric():
    scale = scale_for(np.array([-1.0, 4.0]), "uV", signed=True)
    assert (scale.axis.low, scale.axis.high, scale.palette) == (-4, 4, "diverging")


def test_ticks_are_round():
    assert [label for _, label in Axis(0, 610, time=True).ticks(3)] == ["0:00", "5:00", "10:00"]
    assert [label for _, label in Axis(0.5, 2000, log=True).ticks(4)] == ["1", "10", "100", "1000"]
    assert [next_time(10, 1), next_time(10, -1), next_time(1, -1), next_time(61, -1)] == [
        15,
        5,
        0.5,
        60,
    ]


@pytest.mark.parametrize(
    ("env", "look"),
    [
        ({"LANG": "en_GB.UTF-8", "TERM": "xterm-256color"}, Look("braille", 256)),
        ({"LANG": "C.UTF-8", "COLORTERM": "truecolor"}, Look("braille", TRUE_COLOUR)),
        ({"LANG": "C", "TERM": "xterm"}, Look("ascii", 16)),
        ({"LANG": "C.UTF-8", "LC_ALL": "de_DE.ISO-8859-1", "NO_COLOR": "1"}, Look("ascii", 0)),
        ({"LANG": "C.UTF-8", "TERM": "linux"}, Look("blocks", 16)),
    ],
)
def test_the_look_follows_the_environment(env, look, monkeypatch):
    for name in ("LANG", "LC_ALL", "LC_CTYPE", "TERM", "COLORTERM", "NO_COLOR"):
        monkeypatch.setenv(name, env.get(name, ""))
    assert detect_look() == look


@pytest.mark.parametrize("n", [3, 12, 20, 64])
def test_a_fault_is_drawn_on_the_row_that_names_its_channel(n):
    channels = biotui.from_arrays(np.zeros((n, 1)), 1).channels
    for bad in range(n):
        verdicts = [
            ChannelVerdict(c, "bad" if i == bad else "good") for i, c in enumerate(channels)
        ]
        levels = 2.0 * (np.arange(n) == bad)[:, None]
        draw_quality_map(cells := Cells(40, 15), Report(verdicts, (), None, np.zeros(1), 1, levels))
        assert f"#{bad + 1}┤██" in as_text(cells, Look())

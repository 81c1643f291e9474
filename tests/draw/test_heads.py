from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import biotui
from biotui.draw.axis import Axis
from biotui.draw.cells import GREEN, RED, Cells
from biotui.draw.colours import Scale
from biotui.draw.cursor import Cursor
from biotui.draw.head import HeadData, draw_head, head_scene, heads_of
from biotui.draw.head3d import head3d_scene
from biotui.draw.landscape import landscape_scene
from biotui.draw.look import Graphics, Look
from biotui.draw.output import as_text, take_pictures
from biotui.draw.page import draw_page, first_cursor
from biotui.model.errors import BiotuiError
from biotui.model.figures import Butterfly, Curve, Heads, Image, Link, Page, Series
from biotui.model.geometry import geometry_of
from biotui.model.result import Map, Request, Result
from compute.scalp.smooth import spline_field

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
CHANNELS = biotui.from_arrays(np.zeros((19, 1)), 1, NAMES, unit="uV").channels
DISC = geometry_of(CHANNELS).disc
LAGS = np.arange(-100.0, 500, 10)
EVOKED = DISC[:, 1:] * 8 * np.exp(-(((LAGS - 300) / 40) ** 2))
F = np.arange(1.0, 41)
PEAK = Image(
    "Peak", np.exp(-((F - 30) ** 2 + (F[:, None] - 10) ** 2) / 4), F, F, "f1", "f2", surface=True
)
FIGURES = (
    Butterfly("All", EVOKED, LAGS, "Lag (ms)"),
    Curve("Mean", (Series(LAGS, EVOKED, "a", error=EVOKED * 0 + 1),), "Lag (ms)", "Size ({unit})"),
    PEAK,
    Heads("Row", EVOKED.T[::2], tuple(f"{lag:g} ms" for lag in LAGS[::2]), "{unit}", True),
)
RESULT = Result(
    Request("made"),
    CHANNELS,
    times=np.arange(60.0),
    window=1.0,
    maps={"m": Map(EVOKED, "Made", "{unit}", True)},
    pages=(Page("Made", FIGURES, rows=(1, 2, 1), channel=17),),
)


def test_the_surface_is_the_thin_plate_spline():
    rng = np.random.default_rng(0)
    values, points = rng.normal(size=19), np.vstack([DISC, rng.uniform(-0.6, 0.6, (200, 2))])
    ours = spline_field(DISC, values, np.zeros(19, int), points)
    np.testing.assert_allclose(ours, RBFInterpolator(DISC, values)(points), atol=2e-3)


def test_a_head_has_contours_unless_it_has_a_mesh():
    (head,) = heads_of(CHANNELS, DISC[None, :, 0], "", True)
    scene = head_scene(head, 200, 200)
    x, y = scene.contours[:, np.isfinite(scene.contours[0])]
    middle = np.abs(x - 0.5) < 0.04  # Where the value is zero, from the nose to the back.
    assert np.ptp(x[middle]) < 0.005 and np.ptp(y[middle]) > 0.8
    fan = tuple(("Cz", a, b) for a, b in pairwise(NAMES))
    assert not head_scene(replace(head, faces=fan), 200, 200).contours.size


def test_planar_gradiometers_pair_as_their_rms():
    pairs = tuple(
        replace(c, name=c.name + n, kind="grad", unit="T/m") for c in CHANNELS for n in "23"
    )
    values = np.tile([3.0, -3.0], 19)
    values[:2], values[2] = (1, -7), np.nan
    np.testing.assert_allclose(geometry_of(pairs).field(values, DISC), [5, *[3] * 18], atol=1e-3)
    (head,) = heads_of(pairs, values[None], "T/m", True)
    assert head.scale.palette == "sequential" and head.caveat.startswith("RMS")
    (power,) = heads_of(pairs, values[None] ** 2, "(T/m)²", False)
    assert power.at_sensors(power.geometry)[0] == 25


def test_statuses_are_not_interpolated():
    levels = 2.0 * (np.arange(19) == 8)
    head = HeadData(CHANNELS, levels, Scale(Axis(0, 2), "status"), discs=True)
    shares = head_scene(head, 300, 300).shares
    assert set(shares[np.isfinite(shares)]) == {0, 1} and np.nonzero(shares == 1)[1].max() < 150


def test_in_characters_each_status_is_a_sign_in_its_own_colour():
    levels = 2.0 * (np.arange(19) == 8)
    head = HeadData(CHANNELS, levels, Scale(Axis(0, 2), "status"), discs=True)
    draw_head(cells := Cells(26, 12), head, Look())
    inks = cells.inks[..., 0]
    assert (inks[cells.codes == ord("o")] == GREEN.fg).sum() == 18
    assert [chr(code) for code in cells.codes[inks == RED.fg]] == ["×"]


def test_the_solid_head_shows_the_side_that_faces_us():
    (head,) = heads_of(CHANNELS, -DISC[None, :, 0], "", True)
    left, right = (head3d_scene(head, 90, 90, yaw, 15).shares[35, 45] for yaw in (90, -90))
    assert left > 0.8 and 0 <= right < 0.2


def test_a_landscape_has_its_peak_in_place():
    scene = landscape_scene(PEAK, 400, 400, 0, 90)  # From straight above.
    rows, columns = np.nonzero(np.isfinite(scene.shares))
    row, column = np.unravel_index(np.nanargmax(scene.shares), scene.shares.shape)
    at = (column - columns.min()) / np.ptp(columns), (rows.max() - row) / np.ptp(rows)
    assert at == pytest.approx((29 / 39, 9 / 39), abs=0.02)
    tilted = landscape_scene(PEAK, 400, 400, 40, 15).shares
    assert np.nanmax(tilted[np.isfinite(tilted).any(axis=1)][0]) > 0.8  # The peak is topmost.


def test_a_butterfly_s_head_follows_the_cursor_and_a_page_shows_its_channel():
    page, cursor = RESULT.pages[0], first_cursor(FIGURES[0], RESULT)
    reading = draw_page(cells := Cells(160, 50), page, RESULT, Look(), 0, {0: cursor})
    assert reading.text.startswith(
        f"300 ms: GFP {EVOKED[:, 40].std():.4g}, O1 {EVOKED[17, 40]:.4g}"
    )
    assert "Mean, O1" in as_text(cells, Look()) and "Size (uV)" in as_text(cells, Look())
    draw_page(cells := Cells(160, 50), page, RESULT, Look(), 0, {0: Cursor(x=0)})
    assert "-100 ms" in as_text(cells, Look()).split("\n")[1]


def test_small_heads_scroll_to_the_cursor_and_lead_on():
    links = tuple(Link(str(i)) for i in range(30))
    page = Page("", (replace(FIGURES[3], links=links),))
    reading = draw_page(cells := Cells(80, 19), page, RESULT, Look(), 0, {0: Cursor(x=0.99)})
    assert reading.link is links[29] and reading.across >= 5
    assert "►480 ms◄" in as_text(cells, Look()) and "of 30" in as_text(cells, Look())


@pytest.mark.parametrize("look", [Look("ascii", 0), Look(graphics=Graphics("sixel"))])
@pytest.mark.parametrize("size", [(0, 0), (3, 2), (9, 5), (30, 7), (80, 20)])
def test_every_figure_fits_any_room_without_overlap(size, look):
    for focus in range(len(FIGURES)):
        cells = Cells(*size, look.graphics)
        draw_page(cells, RESULT.pages[0], RESULT, look, focus, {focus: Cursor()})
        covered = np.zeros(size[::-1])
        for p in take_pictures(cells):
            assert p.x + p.width <= size[0] and p.y + p.height <= size[1]
            covered[p.y : p.y + p.height, p.x : p.x + p.width] += 1
        assert covered.max(initial=0) <= 1


def test_the_new_shapes_and_views_are_stored_and_written(tmp_path):
    biotui.save(RESULT, tmp_path / "r.h5")
    again = biotui.load(tmp_path / "r.h5")
    wanted = {None: ("Mean, O1", "300 ms", "f2"), "3d": ("from the back",), "row": ("0:57–1:00",)}
    for view, words in wanted.items():
        biotui.save(again, tmp_path / "r.svg", True, view=view)
        assert all(word in (tmp_path / "r.svg").read_text("utf-8") for word in words)
    with pytest.raises(BiotuiError, match="no map to show as 3d"):
        biotui.save(replace(RESULT, maps={}), tmp_path / "x.png", view="3d")

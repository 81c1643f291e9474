import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biotui
from biotui.model.envelope import Envelope
from biotui.model.geometry import geometry_of
from biotui.model.montage import standard_positions
from biotui.model.progress import Progress
from biotui.model.text import clock, parse_time, plain
from biotui.model.units import quantity, readable_unit
from compute.scalp import topography
from tests.awkward import gap, mixed_rates, ordinary, signals


def test_a_gap_reads_as_nan_on_true_time():
    rec = gap()
    assert (rec.duration, rec.channels[0].n_samples) == (27, 12 * 128)
    assert np.isnan(rec.read("Cz", 5, 20)).all()
    np.testing.assert_array_equal(rec.read("Cz", 20), signals()[2, 640:])


def test_channels_match_by_normalised_label():
    rec = biotui.from_arrays(signals(3), 128, ["O1..", "EEG T3-Ref", "fp1-le"])
    assert [rec.index(name) for name in ("O1", "T7", "Fp1")] == [0, 1, 2]
    assert rec.read(["O1", "T7"], 1, 2).shape == (2, 128)


def test_mixed_rates_are_not_read_as_one_array():
    with pytest.raises(biotui.BiotuiError, match="one rate"):
        mixed_rates().read(["Fp1", "O2"])


def test_the_montage_equals_mnes_spherical_one():
    if "spherical_1005" not in mne.channels.get_builtin_montages():
        pytest.skip("this MNE has no spherical montage")
    theirs = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    for name, position in theirs.items():
        np.testing.assert_allclose(standard_positions()[name.lower()], position, atol=1e-4)


def test_left_is_on_the_left_and_the_nose_up():
    disc = geometry_of(ordinary().channels).disc
    assert disc[1, 0] < 0 < disc[3, 0] and disc[0, 1] > 0 > disc[4, 1]


def test_interpolation_is_exact_for_a_plane_and_keeps_patches_apart():
    rng = np.random.default_rng(0)
    sensors, points = rng.uniform(-1, 1, (60, 2)).round(4), rng.uniform(-0.5, 0.5, (99, 2))
    none = np.empty((0, 3), int)
    field = topography.interpolate(sensors, sensors @ (2, -1), np.zeros(60, int), none, points)
    np.testing.assert_allclose(field, points @ (2, -1), atol=1e-9)
    patches = (sensors[:, 0] > 0).astype(int)
    field = topography.interpolate(sensors, patches * 1.0, patches, none, points)
    assert set(field[np.isfinite(field)].round(9)) == {0, 1}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 1535), st.integers(2, 3000))
def test_no_spike_vanishes_from_an_envelope(at, width):
    data = np.zeros((6, 1536))
    data[0, at] = 99
    envelope = Envelope.empty([0], 0, 12, width).fill(ordinary(data), Progress())
    assert np.nanmax(envelope.high) == 99
    assert abs(np.nanargmax(envelope.high[0]) - at / 1536 * width) <= 1


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("5m", 300),
        ("01:30", 90),
        ("1:02:03.5", 3723.5),
        ("1h30m", 5400),
        ("-250ms", -0.25),
    ],
)
def test_times(text, seconds):
    assert parse_time(text) == parse_time(clock(seconds, 2)) == seconds


def test_units_become_readable():
    assert [quantity(5.2e-5, "V"), quantity(3e-13, "T"), quantity(7, "counts")] == [
        "52 µV",
        "300 fT",
        "7 counts",
    ]
    assert quantity(50, "fT/cm") == "5 pT/m"
    assert readable_unit(4e-10, "V²/Hz") == (pytest.approx(1e12), "µV²/Hz")


def test_escape_codes_are_stripped():
    assert plain("a\x1b[2Jb\x1b]0;title\x07c\x9b\n[bold]") == "abc [bold]"

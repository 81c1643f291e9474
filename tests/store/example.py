"""A small result that uses every shape, for the tests of storing and exporting."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from biotui.model import figures as f
from biotui.model.channel import Channel, Event, Run
from biotui.model.recording import Origin, from_arrays
from biotui.model.result import Map, Request, Result

HOSTILE = "=1+$\\x$<b>"


def example_result():
    names = ["Fp1", "Fp2", "C3", "C4", "O1", "O2"]
    eeg = from_arrays(np.zeros((6, 4)), 100, names, "V").channels
    odd = Channel(HOSTILE, "mag", "T", 50.0, 4, breaks=(Run(0, 2, 0), Run(9, 11, 2)))
    values = np.arange(21.0).reshape(7, 3) * 1e-10
    values[1, 1], values[6] = np.nan, 4e-26
    x = np.arange(1.0, 9.0)
    line = f.Series(x, x**2, HOSTILE)
    link = f.Link("Open", ("O1",), 0.0, 1.0, "power", {"raw": True})
    marks = {"markers": (f.Marker(2, "peak"), f.Marker(3, "band", 5)), "levels": (f.Marker(9),)}
    first = (
        f.Curve("Curve", (line, f.Series(x, x, "b", "dots")), f.TIME, "Size (V)", **marks),
        f.Image("Image", np.outer(x[:3], x), x, x[:3], f.TIME, "Frequency (Hz)", overlays=(line,)),
        f.Points("Points", np.outer(x, [1, -2, 3]), ("x", "y", "z"), connect=True),
        f.Head("Head", values[:, 0], "{unit2}"),
    )
    second = (
        f.MapView("Map", "power"),
        f.TableView("Table", "modes", links=(link, link)),
        f.Traces("Traces", np.sin(np.outer([1, 2], x)), ("a", HOSTILE), 2.0),
    )
    return Result(
        Request("power", ("O1", "O2"), window=2.0, params={"bands": (1.0, 4.0)}),
        (*eeg, odd),
        params={"raw": False, "bands": (1.0, 4.0)},
        times=np.array([0.0, 2.0, 4.0]),
        window=2.0,
        maps={"power": Map(values, "Power", "{unit2}"), "a/b": Map(-values, "Ratio", signed=True)},
        summary={"onset": None, "peak": [1.5, 2], "beats": x, "$type": "text", "gap": np.nan},
        tables={"modes": [{"channel": HOSTILE, "f": -1.5}, {"channel": "O1", "f": np.nan, "n": 2}]},
        arrays={"x": x, "z": x * 1j, "names": np.array(["µ", "b"]), "none": np.empty((0, 2))},
        pages=(f.Page("First", first, note=HOSTILE, links=(link,)), f.Page("Second", second)),
        events=(Event(1.0, 0.0, "beat", "O1", "result"),),
        warnings=("one warning",),
        faces=(("Fp1", "Fp2", "C3"),),
        origin=Origin(("rest.edf",), {"sfreq": 100.0, "bad": ("C3",)}, ("band:1-40",)),
        command="biotui run power rest.edf",
        version="0.1.0",
    )


def example_result_2():
    """With what version 2 of the format has added."""
    result, x = example_result(), np.arange(3.0)
    values = result.maps["power"].values
    shapes = f.Heads("Heads", values.T, ("a", "b", "c")), f.Butterfly("All", values, x, "Lag (s)")
    return dataclasses.replace(
        result,
        channels=tuple(dataclasses.replace(c, impedance=5.0) for c in result.channels),
        pages=(*result.pages, f.Page("Third", shapes)),
        left_out={"spans": 1, "seconds": 0.5, "share": 0.1},
    )


def assert_same(ours, theirs):
    assert type(ours) is type(theirs) or np.isscalar(ours)
    if dataclasses.is_dataclass(ours):
        for field in dataclasses.fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, Mapping):
        assert_same(list(ours.items()), list(theirs.items()))
    elif isinstance(ours, list | tuple):
        for a, b in zip(ours, theirs, strict=True):
            assert_same(a, b)
    else:
        np.testing.assert_array_equal(ours, theirs, strict=isinstance(ours, np.ndarray))

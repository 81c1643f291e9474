"""One recording with a gap, its events and its electrodes, in random dialects."""

import csv
import gzip
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.study.groups import assign
from tests.formats.writers import load, names, workbook, write

START = datetime(2024, 3, 31, 23, 59, 58)
NAMES = ["Tête", "EEG, left", "#3"]
LABELS = ["#1 stim", 'the "big" one; again', "yeux fermés"]
TIMES = {
    "time (s)": lambda t: round(t, 6),
    "time_ms": lambda t: round(1000 * t, 3),
    "Time [min]": lambda t: t / 60,
    "timestamp": lambda t: (START - datetime(1970, 1, 1)).total_seconds() + t,
    "datetime": lambda t: START + timedelta(seconds=t),
    "Time": lambda t: f"{START + timedelta(seconds=t):%d.%m.%Y %H:%M:%S.%f}",
    "clock time": lambda t: (START + timedelta(seconds=t)).time(),
    "time": lambda t: (START - datetime(1899, 12, 30)) / timedelta(1) + t / 86400,
}
CONTAINERS = [",", ";", "\t", "|", " ", ".xlsx", ".ods"]


def saved(path, rng, container, columns, summary=True):
    """A table of (heading, cells) with the columns in any order, in a dialect that `rng` picks."""
    header, *rows = map(list, zip(*([name, *cells] for name, cells in columns), strict=True))
    if summary and rng.random() < 0.3:
        rows.append(["Mean", *[1.5] * (len(header) - 1)])
    elif rng.random() < 0.4:
        header, rows = ["", *header], [[i, *row] for i, row in enumerate(rows)]
    titles = [[], [["Subject 12"], ["Time", "10:30"], []], [["# exported by hand"]]][
        rng.integers(3)
    ]
    rows = [*titles, header, *rows]
    if container.startswith("."):
        return workbook(path.with_suffix(container), {"Data": rows})
    if container != "," and rng.random() < 0.5:
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    quoting = csv.QUOTE_ALL if container == " " else int(quoting)
    ending, text = str(rng.choice(["\n", "\r\n", "\r"])), io.StringIO()
    csv.writer(text, delimiter=container, quoting=quoting, lineterminator=ending).writerows(rows)
    raw = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return write(path, gzip.compress(raw) if rng.random() < 0.2 else raw)


def shuffled(rng, columns):
    return [columns[i] for i in rng.permutation(len(columns))]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("clock", TIMES)
def test_a_recording_reads_back_the_same(tmp_path, container, clock, seed=0):
    rng = np.random.default_rng([seed, CONTAINERS.index(container), list(TIMES).index(clock)])
    sfreq, cut, lost = rng.choice([50, 100, 125]), rng.integers(40, 120), rng.integers(2, 200)
    grid = np.r_[:cut, cut + lost : 160 + lost]
    values, times = rng.normal(0, 30, (3, 160)).round(2), (grid / sfreq).tolist()
    columns = [(f"{name} [µV]", row) for name, row in zip(NAMES, values.tolist(), strict=True)]
    signals = saved(
        tmp_path / "a.csv", rng, container, [(clock, map(TIMES[clock], times)), *columns]
    )

    rows = [rng.integers(1, cut), cut, rng.integers(cut + 1, 150)]
    onset = (clock, [TIMES[clock](times[row]) for row in rows])
    onset = [onset, ("sample", rows), ("latency [samples]", np.add(rows, 1))][rng.integers(3)]
    listed = [
        (onset[0], np.array(onset[1]).tolist()),
        ("duration (ms)", [0, 40, 0]),
        ("label", LABELS),
    ]
    events = saved(tmp_path / "b.csv", rng, container, shuffled(rng, listed), summary=False)

    places = (0.09 * np.eye(3) + rng.normal(0, 0.005, (3, 3))).round(4)
    listed = [
        (f"{axis} (mm)", (1000 * v).round(1).tolist())
        for axis, v in zip("xyz", places.T, strict=True)
    ]
    cap = saved(
        tmp_path / "c.csv", rng, container, shuffled(rng, [("name", NAMES), *listed]), False
    )

    rec = load(signals, events=events, positions=cap)
    assert [(c.name, c.unit, c.sfreq) for c in rec.channels] == [(n, "µV", sfreq) for n in NAMES]
    expected = np.full((3, 160 + lost), np.nan)
    expected[:, grid] = values
    assert_allclose(rec.read(names(rec)), expected)
    assert [event.label for event in rec.events] == LABELS
    assert_allclose([e.onset for e in rec.events], grid[rows] / sfreq, atol=1e-3)
    assert_allclose([e.duration for e in rec.events], [0, 0.04, 0], atol=1e-9)
    assert_allclose([c.position for c in rec.channels], places, atol=1e-9)

    listed = [("File", ["a.edf", "#2.edf"]), ("Subject ID", [7, 12]), ("Group", ["âgé", "young"])]
    groups = saved(tmp_path / "d.csv", rng, container, shuffled(rng, listed), summary=False)
    members = {"/x/a.edf": ("7", "âgé"), "/x/#2.edf": ("12", "young")}
    assert assign(str(groups), list(members)) == (members, [])

import gzip
import json
import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.formats import declaration, open_recording, spool
from biotui.formats.readers.text import clock
from biotui.model.errors import BiotuiError, Cancelled, MissingOptions
from biotui.model.progress import Progress
from tests.formats.writers import counts, load, names, noted, rd, write

X = counts(3, 60) / 100
ROWS = [[f"{i / 250:.3f}", *(f"{v:g}" for v in X[:, i])] for i in range(60)]
HEADER = ["time [s]", "Fp1 [µV]", "Tête [µV]", "O2 [µV]"]


def table(rows=(HEADER, *ROWS), between=",", end="\n"):
    return "".join(between.join(row) + end for row in rows)


def timed(path, stamps, name="time"):
    return write(path, table([[name, "Cz"], *([s, str(i % 7)] for i, s in enumerate(stamps))]))


SPELLINGS = {
    "clean": table(),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table(between="\t", end="\r\n").encode("utf-16"),
    "utf-16 without a mark": table().encode("utf-16-be"),
    "cp1252": table().encode("cp1252"),
    "semicolons": table(between=";"),
    "spaces": table(between="   "),
    "single spaces": table(between=" "),
    "decimal comma": table(between=";").replace(".", ","),
    "decimal comma and tabs": table(between="\t").replace(".", ","),
    "decimal comma and spaces": table(between="  ").replace(".", ","),
    "quoted decimal comma": table(
        [[f'"{c}"'.replace(".", ",") for c in r] for r in (HEADER, *ROWS)]
    ),
    "comments": "# by hand, 2024\n% x\n" + table((HEADER, *ROWS[:9], ["# pause"], *ROWS[9:])),
    "commented header": "# " + table(),
    "title": "Subject 12, eyes closed\nExported 2024-01-02,,,\n\n" + table(),
    "unit row": table((["time", "Fp1", "Tête", "O2"], ["s", "µV", "µV", "µV"], *ROWS)),
    "units in parentheses": table().replace("[", "(").replace("]", ")"),
    "empty rows": table((HEADER, [""], *ROWS[:5], [""] * 4, [" "], *ROWS[5:], [""])),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", table()),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "trailing separator": table(end=",\n"),
    "no last line end": table().rstrip(),
    "gzip": gzip.compress(table().encode()),
    "row numbers": table([["", *HEADER], *([str(i), *row] for i, row in enumerate(ROWS))]),
    "excel hint": "sep=;\n" + table(between=";"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_recording(tmp_path, spelling):
    rec = load(write(tmp_path / "a.csv", SPELLINGS[spelling]))
    assert [(c.name, c.unit, c.sfreq) for c in rec.channels] == [
        (name, "µV", 250) for name in ("Fp1", "Tête", "O2")
    ]
    assert_allclose(rec.read(names(rec)), X)
    assert rec.warnings == ()


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "?"])
@pytest.mark.parametrize("row, column", [(0, 1), (7, 2), (7, 3), (59, 3)])
def test_an_empty_cell_is_a_missing_sample(tmp_path, mark, row, column):
    rows, expected = [list(r) for r in ROWS], X.copy()
    rows[row][column], expected[column - 1, row] = mark, np.nan
    rec = load(write(tmp_path / "a.csv", table((HEADER, *rows))))
    assert_allclose(rec.read(names(rec)), expected)


def test_words_among_the_numbers_are_reported(tmp_path):
    rows = [HEADER, *ROWS[:5], [ROWS[5][0], "oops", *ROWS[5][2:]], *ROWS[6:], ["End of file"]]
    rec = load(write(tmp_path / "a.csv", table(rows)))
    assert np.flatnonzero(np.isnan(rec.read("Fp1"))).tolist() == [5]
    assert rec.channels[0].n_samples == 60 and "2 lines" in rec.warnings[0]


@pytest.mark.parametrize(
    "text, name",
    [("{}", "#1"), ("[C3-A1]\n{}", "C3-A1"), ("EEG Cz\n{}", "EEG Cz"), ("# my notes\n{}", "#1")],
)
@pytest.mark.parametrize("point", ".,")
def test_one_column(tmp_path, text, name, point):
    values = "\n".join(f"{v:.2f}".replace(".", point) for v in X[0])
    rec = load(write(tmp_path / "a.txt", text.format(values)), sfreq=100)
    assert names(rec) == [name]
    assert_allclose(rec.read(name), X[0])


def test_two_columns_of_whole_numbers_are_not_decimals(tmp_path):
    np.savetxt(tmp_path / "a.csv", counts(50, 2), "%d", ",")
    assert_allclose(load(tmp_path / "a.csv", sfreq=1).read(["#1", "#2"]), counts(50, 2).T)


@pytest.mark.parametrize("n, options", [(900, {}), (30, {"order": "rows"})])
def test_a_channel_in_each_line(tmp_path, n, options):
    np.savetxt(tmp_path / "a.txt", counts(3, n), "%d")
    rec = load(tmp_path / "a.txt", sfreq=10, **options)
    assert_allclose(rec.read(names(rec)), counts(3, n))


T = np.arange(3000) / 256


@pytest.mark.parametrize(
    "name, stamps",
    [
        ("Time", [f"{t:.3f}" for t in T]),
        ("time_ms", [f"{1000 * t:.0f}" for t in T]),
        ("Time (ms)", [f"{1000 * t}" for t in T]),
        ("timestamp", [f"{1.7e12 + 1000 * t:.0f}" for t in T]),
        ("timestamps", [f"{1.7e9 + t:.2f}" for t in T]),
        ("Uhrzeit", [f"{'23:59' if t < 5 else '00:00'}:{(55 + t) % 60:06.3f}" for t in T]),
        ("When", [f"2024-03-01T10:00:{t:06.3f}Z" for t in T]),
        ("t", [f"{t + d:.5f}" for t, d in zip(T, counts(3000) * 4e-6, strict=True)]),
        ("t", [f"{t - t % (12 / 256) + 1e-9:.4f}" for t in T + 1e-9]),
    ],
    ids=["rounded", "whole ms", "ms", "epoch ms", "coarse", "midnight", "iso", "jitter", "bursts"],
)
def test_the_rate_comes_from_the_whole_time_column(tmp_path, monkeypatch, name, stamps):
    monkeypatch.setattr(clock, "BLOCK", 2048)
    (channel,) = load(timed(tmp_path / "a.csv", stamps, name)).channels
    assert (channel.name, channel.sfreq, channel.n_samples, channel.breaks) == ("Cz", 256, 3000, ())


def test_a_rate_that_is_not_whole_is_kept(tmp_path):
    rec = load(timed(tmp_path / "a.csv", [f"{i / 173.61:.6f}" for i in range(100)]))
    assert rec.channels[0].sfreq == 173.61


@pytest.mark.parametrize("lost", [[500], range(500, 512), [*range(100, 900), 2500]])
def test_lost_rows_are_gaps_on_true_time(tmp_path, monkeypatch, lost):
    monkeypatch.setattr(clock, "BLOCK", 700)
    rec = load(timed(tmp_path / "a.csv", [f"{t:.3f}" for t in np.delete(T, lost)]))
    assert rec.channels[0].sfreq == 256 and "missing" in rec.warnings[0]
    assert np.flatnonzero(np.isnan(rec.read("Cz"))).tolist() == list(lost)


def test_a_counter_shows_lost_packets_but_gives_no_rate(tmp_path):
    path = timed(
        tmp_path / "a.csv", [str(i % 256) for i in np.delete(range(900), [300, 301])], "Sample"
    )
    with pytest.raises(MissingOptions, match="--sfreq") as raised:
        load(path)
    assert raised.value.needed == ("sfreq",)
    rec = load(path, sfreq=250)
    assert names(rec) == ["Cz"]
    assert np.flatnonzero(np.isnan(rec.read("Cz"))).tolist() == [300, 301]


def test_a_time_column_of_unknown_unit_is_not_guessed(tmp_path):
    path = timed(tmp_path / "a.csv", [str(4 * i) for i in range(100)])
    with pytest.raises(MissingOptions, match="no unit"):
        load(path)
    assert names(load(path, sfreq=250)) == ["Cz"]


def test_a_time_column_without_a_header(tmp_path):
    rec = load(write(tmp_path / "a.txt", table(ROWS, " ")))
    assert rec.channels[0].sfreq == 250
    assert_allclose(rec.read(names(rec)), X)


@pytest.mark.parametrize("above", ["# Sampling rate: 0.5 kHz", "fs=500", "Sample Rate (Hz),500"])
def test_a_rate_stated_above_the_table(tmp_path, above):
    rec = load(write(tmp_path / "a.csv", f"{above}\na,b,c\n" + table([r[1:] for r in ROWS])))
    assert (names(rec), rec.channels[0].sfreq) == (["a", "b", "c"], 500)


@pytest.mark.parametrize("decimals", [0, 2])
def test_breaths_at_uneven_times_become_a_slow_channel(tmp_path, decimals):
    times = np.cumsum([0, *np.random.default_rng(0).uniform(1.5, 4, 80)]).round(decimals)
    rows = [["time", "VO2"], *([f"{t:g}", f"{300 + 5 * t:g}"] for t in times)]
    rec = load(write(tmp_path / "vo2.csv", table(rows)))
    values, sfreq = rec.read("VO2")[:-1], rec.channels[0].sfreq
    assert_allclose(values, 300 + 5 * np.arange(len(values)) / sfreq)
    assert rec.duration == pytest.approx(times[-1], abs=2) and "uneven" in rec.warnings[-1]


def test_marker_columns_become_events(tmp_path):
    marks = {3: ("7", ""), 4: ("7", ""), 10: ("0", "eyes, closed")}
    rows = [[*row, *marks.get(i, ("0", ""))] for i, row in enumerate(ROWS)]
    rec = load(write(tmp_path / "a.tsv", table([[*HEADER, "Marker0", "Event"], *rows], "\t")))
    assert len(rec.channels) == 3 and noted(rec) == [(0.012, "7"), (0.04, "eyes, closed")]
    assert rec.warnings == ()


@pytest.mark.parametrize(
    "header", ["", "Sample Index, EXG Channel 0, EXG Channel 1, Accel, Stamp\n"]
)
def test_openbci(tmp_path, header):
    above = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
    rows = [[str(i), *r[1:], f"12:00:{r[0]:0>6}"] for i, r in enumerate(ROWS)]
    rec = load(write(tmp_path / "a.txt", above + header + table(rows, ", ")))
    assert [(c.kind, c.unit, c.sfreq) for c in rec.channels] == [("eeg", "uV", 250)] * 2
    assert_allclose(rec.read(["EXG Channel 0", "EXG Channel 1"]), X[:2])


def test_opensignals(tmp_path):
    device = {"column": ["nSeq", "I1", "A2"], "label": ["A2"], "resolution": [4, 1, 10]}
    above = json.dumps({"00:11": device | {"sampling rate": 100}})
    rows = table([[str(i % 16), "1", str(500 + i)] for i in range(40)], "\t", "\t\n")
    rec = load(write(tmp_path / "a.txt", f"# OpenSignals Text File Format\n# {above}\n{rows}"))
    assert [(c.name, c.kind, c.sfreq, c.limits) for c in rec.channels] == [
        ("A2", "misc", 100, (0, 1023))
    ]
    assert_allclose(rec.read("A2"), 500 + np.arange(40))


def test_muse_monitor_and_choosing_columns(tmp_path):
    header = ["TimeStamp", "Delta_TP9", "RAW_TP9", "RAW_AF7", "Elements"]
    rows = [[f"2024-01-02 10:00:{r[0]:0>6}", *r[1:]] for r in ROWS]
    path = write(tmp_path / "a.csv", table([header, *rows]))
    assert names(load(path)) == ["RAW_TP9", "RAW_AF7"]
    assert load(path).details["start"] == "2024-01-02 10:00:00"
    assert_allclose(load(path, variable="Delta_TP9").read("Delta_TP9"), X[0])
    with pytest.raises(BiotuiError, match="did you mean 'RAW_AF7'"):
        load(path, variable="RAW_AF")


def test_arff(tmp_path):
    above = (
        "@RELATION r\n@ATTRIBUTE 'O 1' NUMERIC\n@attribute O2 real\n@ATTRIBUTE eye {0,1}\n@DATA\n"
    )
    rec = load(write(tmp_path / "a.arff", above + table([[*r[1:3], "1"] for r in ROWS])), sfreq=128)
    assert_allclose(rec.read(names(rec)), X[:2])
    assert names(rec) == ["O 1", "O2"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_uci_trial(tmp_path, pack):
    rec = load(write(tmp_path / "a.rd.000", pack(rd(X[:2]).encode())))
    assert [(c.name, c.unit, c.sfreq) for c in rec.channels] == [
        ("FP1", "uV", 256),
        ("O1", "uV", 256),
    ]
    assert_allclose(rec.read(["FP1", "O1"]), X[:2])


def test_a_large_file_is_parsed_once_with_progress_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY", 2**20)
    path = write(tmp_path / "a.csv", (",".join("1234" * 16) + "\n") * 100_000)
    steps = []
    tracemalloc.start()
    with pytest.raises(MissingOptions):
        open_recording([str(path)], {}, Progress(lambda share, _: steps.append(share)))
    peak, parsing = tracemalloc.get_traced_memory()[1], len(steps)
    tracemalloc.stop()
    rec = open_recording(
        [str(path)], {"sfreq": 100}, Progress(lambda share, _: steps.append(share))
    )
    assert peak < 20e6 < 8 * 64 * rec.channels[0].n_samples
    assert len(steps) == parsing > 10 and steps == sorted(steps)
    assert_allclose(rec.read("#3", 990), 3)


def test_parsing_can_be_cancelled(tmp_path):
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        open_recording([str(write(tmp_path / "a.csv", table()))], {}, progress)


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(declaration, "QUICK_PASS", 2**20)
    refused = {
        "a line is longer": b"1," * 3_000_000,
        "more than 200000 cells": b"1," * 300_000,
        "it unpacks to more": gzip.compress(b"1.00000000000000000000000000000000\n" * 10**5),
        "9000 channels": (b"a," * 9000 + b"\n") + (b"1," * 9000 + b"\n") * 3,
        "no table of numbers": b"Dear colleague,\nhere are the 2 files that I promised.\n",
    }
    for cause, content in refused.items():
        with pytest.raises(BiotuiError, match=cause):
            load(write(tmp_path / "a.csv", content), sfreq=1)


@pytest.mark.parametrize("flaw", ["#DIV/0!", "about 3"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_flawed_first_row_is_not_the_header(tmp_path, flaw, column):
    first, expected = list(ROWS[0]), X.copy()
    first[column], expected[0, :column] = flaw, np.nan
    rec = load(write(tmp_path / "a.csv", table((HEADER, first, *ROWS[1:], ["Total", *"123"]))))
    assert_allclose(rec.read(["Fp1", "Tête", "O2"]), expected)
    assert rec.channels[0].sfreq == 250
    assert "1 row of statistics" in rec.warnings[0] and "1 line did" in rec.warnings[1]


@pytest.mark.parametrize("text", ["a;b\n1,5;999\n2,25;1.234\n", "a;b\n1.5;999\n2.25;1,234\n"])
def test_the_sign_that_is_not_the_decimal_one_groups_thousands(tmp_path, text):
    rec = load(write(tmp_path / "a.csv", text), sfreq=1)
    assert_allclose(rec.read(["a", "b"]), [[1.5, 2.25], [999, 1234]])


@pytest.mark.parametrize("first", ["time", "0"])
def test_a_header_of_numbers(tmp_path, first):
    rec = load(write(tmp_path / "a.csv", table(([first, *"123"], *ROWS))), sfreq=250)
    assert names(rec)[-3:] == list("123")
    assert_allclose(rec.read(list("123")), X)


@pytest.mark.parametrize("name", ["epoch_time", '"Time, s"', "czas [s]"])
def test_other_names_of_the_time(tmp_path, name):
    rec = load(timed(tmp_path / "a.csv", [str(i / 256) for i in range(600)], name))
    assert (names(rec), rec.channels[0].sfreq) == (["Cz"], 256)


def test_an_even_ramp_under_another_name_stays_with_a_warning(tmp_path):
    rec = load(timed(tmp_path / "a.csv", [str(i / 256) for i in range(600)], "x"), sfreq=256)
    assert names(rec) == ["x", "Cz"]
    assert "rises evenly" in rec.warnings[0]


@pytest.mark.parametrize("stamp", ["10:00:{:02.0f}", "0 days 00:00:{:02.0f}"])
def test_a_clock_in_whole_seconds_gives_the_rate(tmp_path, stamp):
    rec = load(timed(tmp_path / "a.csv", [stamp.format(i // 256) for i in range(100, 2000)]))
    assert rec.channels[0].sfreq == 256


def test_row_numbers_as_r_writes_them(tmp_path):
    rows = [['"a"', '"b"', '"c"'], *([f'"{i + 1}"', *row[1:]] for i, row in enumerate(ROWS))]
    rec = load(write(tmp_path / "a.txt", table(rows, " ")), sfreq=250)
    assert_allclose(rec.read(["a", "b", "c"]), X)


@pytest.mark.parametrize("index", [["a", "b", "c"], ["0", "1", "2"]])
def test_a_channel_in_each_line_as_pandas_writes_it(tmp_path, index):
    x = counts(3, 600) / 8
    rows = [["", *range(600)], *([label, *row] for label, row in zip(index, x, strict=True))]
    rec = load(write(tmp_path / "a.csv", table([map(str, row) for row in rows])), sfreq=250)
    assert_allclose(rec.read(names(rec)), x)


def test_empty_rows_are_reported_where_they_could_shift_the_time(tmp_path):
    rows = [row[1:] for row in (HEADER, *ROWS)]
    blank = [["", "", ""]]
    assert not load(write(tmp_path / "a.csv", table(rows + blank)), sfreq=250).warnings
    rec = load(write(tmp_path / "b.csv", table(rows[:9] + 2 * blank + rows[9:])), sfreq=250)
    assert "2 rows of empty cells" in rec.warnings[0]
    assert_allclose(rec.read(names(rec)), X)


def test_another_code_page_is_reported(tmp_path):
    text = table().replace("Tête", "Лоб").replace("µV", "мкВ")
    rec = load(write(tmp_path / "a.csv", text.encode("cp1251")))
    assert "UTF-8" in rec.warnings[0]
    assert {channel.unit for channel in rec.channels} == {"µV"}


def test_a_last_row_without_a_time_gets_a_word(tmp_path):
    rec = load(write(tmp_path / "a.csv", table([HEADER, *ROWS, ["", "1.5", "2.5", "-3.25"]])))
    assert len(rec.warnings) == 1 and "1 row without a time" in rec.warnings[0]
    packets = [["" if i % 4 else row[0], *row[1:]] for i, row in enumerate(ROWS)]
    rec = load(write(tmp_path / "b.csv", table([HEADER, *packets])), sfreq=250)
    assert rec.channels[0].n_samples == 60 and "without a time" not in str(rec.warnings)

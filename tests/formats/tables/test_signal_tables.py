"""Signals as spreadsheets, pandas, R, MATLAB, toolboxes and devices save them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from biotui.export.signals import export_signals
from biotui.model.errors import BiotuiError, MissingOptions
from biotui.model.recording import from_arrays
from tests.formats.writers import counts, load, names, noted, workbook, write

X = counts(2, 200) / 100 + 0.005
BREATHS = np.cumsum([0, *np.random.default_rng(0).uniform(2, 4, 59)]).round()


def lines(form):
    rows = enumerate(X.T.tolist())
    return "".join(
        form.format(i=i, n=i + 1, t=i / 250, ms=4 * i, a=a, b=b) + "\n" for i, (a, b) in rows
    )


def stamped(form):
    times = (
        datetime(2024, 1, 31, 23, 59, 59, 600000) + timedelta(seconds=i / 250) for i in range(200)
    )
    return "time,Fp1,Cz\n" + "".join(
        f"{form(t)},{a},{b}\n" for t, a, b in zip(times, *X, strict=True)
    )


def days(t, zero=datetime(1899, 12, 30)):
    return (t - zero) / timedelta(1)


CLEAN = "time,Fp1,Cz\n" + lines("{t},{a},{b}")
SPELLINGS = {
    "summary": CLEAN + "\nMean,1,2\nSD,20,20\n25%,3,3\n",
    "summary in other words": CLEAN + "Keskiarvo,1,2\nHajonta,20,20",
    "summary without a name": CLEAN + ",,\n,1,2\n",
    "summary named last": CLEAN + "0.4,1,2,Mean\n",
    "summary under its name": CLEAN + "\nMean,,\n0.4,1,2\n",
    "row of types": CLEAN.replace("Cz\n", "Cz\ns,uV,uV\nnumber,number,number\n"),
    "summary on top": CLEAN.replace("Cz\n", "Cz\nMin,1,2\nMax,5,6\n"),
    "numbers in a title": "12,3,2024\n\n" + CLEAN,
    "begins at B2": ",,,\n,time,Fp1,Cz\n" + lines(",{t},{a},{b}"),
    "notes to the right": CLEAN.replace("Cz\n", "Cz,,Age,34\n").replace(
        "\n0.004", ",,Sex,f\n0.004"
    ),
    "headings of two lines": CLEAN.replace("time,", '"time\n(s)",'),
    "r": '"","Time..ms.","Fp1","Cz"\n' + lines('"{n}",{ms},{a},{b}'),
    "matlab": "Time_ms_,Fp1,Cz\n" + lines("{ms},{a},{b}"),
    "camel case": "timeInMs,Fp1,Cz\n" + lines("{ms},{a},{b}"),
    "time last": "Fp1,Cz,t_us\n" + lines("{a},{b},{ms}000"),
    "any units": "time,Fp1,Cz\nms,lsb,lsb\n" + lines("{ms},{a},{b}"),
    "marker first": "Marker,time,Fp1,Cz\n" + lines(",{t},{a},{b}").replace("\n,0.2,", "\n#1,0.2,"),
    "eeglab": "Time\tFp1\tCz\t\n" + lines("{ms:.4f}\t{a:.4f}\t{b:.4f}\t"),
    "eeglab by line": "".join(
        name + "".join(f"\t{v:.4f}" for v in row) + "\t\n"
        for name, row in zip(["Time", "Fp1", "Cz"], [4 * np.arange(200), *X], strict=True)
    ),
    "month first": stamped(lambda t: f"{t:%m/%d/%Y %I:%M:%S.%f %p}"),
    "month names": stamped(lambda t: f"{t:%d-%b-%Y %H:%M:%S.%f}"),
    "spreadsheet dates": stamped(days),
    "fractions of a day": stamped(lambda t: days(t, datetime(2024, 1, 31)) % 1),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_signals(tmp_path, spelling):
    rec = load(write(tmp_path / "a.csv", SPELLINGS[spelling]))
    assert [(c.name, c.sfreq, c.breaks) for c in rec.channels] == [
        ("Fp1", 250, ()),
        ("Cz", 250, ()),
    ]
    assert_allclose(rec.read(names(rec)), X)
    assert bool(rec.warnings) == (
        (spelling.startswith("summary") and "top" not in spelling) or spelling == "eeglab"
    )
    if spelling.startswith(("month", "spreadsheet")):
        assert rec.details["start"].startswith("2024-01-31 23:59:59.")


@pytest.mark.parametrize(
    "text, warned",
    [
        (",0\n" + lines("{i},{a}"), False),
        ("0\n" + lines("{a:.3f}"), False),
        ('"x"\n' + lines('"{n}" {a}'), False),
        ("Unit,µV\n" + lines("{a:.3f}").replace(".", ","), False),
        (",0,1\n" + lines("{i},{a},{ms}"), False),
        ("0,1,2\n" + lines("{a:.0f},{ms},{ms}"), True),
        ("Cz\n" + lines("{a}").replace("\n", "\n\n", 1), True),
    ],
    ids=["series", "no index", "r", "key and value", "frame", "integers", "empty line"],
)
def test_what_is_no_sample(tmp_path, text, warned):
    rec = load(write(tmp_path / "a.csv", text), sfreq=250)
    assert_allclose(rec.read(names(rec)[0]), X[0], atol=0.5)
    assert bool(rec.warnings) == warned


def test_units_of_the_signals_say_nothing_of_the_time(tmp_path):
    path = write(tmp_path / "a.csv", "time,Fp1 (uV),'-Cz (uV)\n" + lines("{ms},{a},{b}"))
    with pytest.raises(MissingOptions, match="no unit"):
        load(path)
    assert names(load(path, sfreq=250)) == ["Fp1", "-Cz"]


@pytest.mark.parametrize("name, step", [("time", 0.5), ("time [s]", 4), ("time", 1 / 15000)])
def test_an_unlikely_rate_gets_a_word(tmp_path, name, step):
    rows = "".join(f"{i * step},{v}\n" for i, v in enumerate(X[0]))
    assert "unit" in load(write(tmp_path / "a.csv", f"{name},Cz\n{rows}")).warnings[0]


@pytest.mark.parametrize("sfreq", [1, 2, 5, 250, 1000, 30000])
@pytest.mark.parametrize("labels", [["-Fp1", "VO2"], ["VO2", "=HR"]])
def test_an_exported_table_opens_as_it_was(tmp_path, sfreq, labels):
    export_signals(from_arrays(X, sfreq, labels, "uV"), tmp_path / "a.csv")
    rec = load(tmp_path / "a.csv")
    assert [(c.name, c.unit, c.sfreq) for c in rec.channels] == [(n, "uV", sfreq) for n in labels]
    assert_allclose(rec.read(labels), X)


@pytest.mark.parametrize("name", ["", "sample"])
def test_row_numbers_do_not_hide_a_short_gap(tmp_path, name):
    rows = "".join(f"{i},{(i + 5 * (i > 99)) / 250},{v}\n" for i, v in enumerate(X[0]))
    rec = load(write(tmp_path / "a.csv", f"{name},time,Cz\n{rows}"))
    assert rec.channels[0].sfreq == 250
    assert np.flatnonzero(np.isnan(rec.read("Cz"))).tolist() == [*range(100, 105)]


def test_a_date_of_unknown_order_is_not_used(tmp_path):
    rec = load(write(tmp_path / "a.csv", "time,Cz\n" + lines("01/02/2024 10:00:{t:06.3f},{a}")))
    assert "start" not in rec.details and "01/02/2024" in rec.warnings[0]


@pytest.mark.parametrize(
    "name, form",
    [
        ("Time", lambda t: t / 60),
        ("Time (min)", lambda t: t / 60),
        ("Time", lambda t: t / 86400),
        ("Time", lambda t: 45000.5 + t / 86400),
        ("t", lambda t: f"{t // 60:.0f}:{t % 60:02.0f}"),
        ("Temps écoulé [s]", lambda t: t),
    ],
)
@pytest.mark.parametrize(
    "beside", [[], ["ID,12,,", "Name,Doe,,", "Age,34,,"], ["ID,1,", "A,2,", "B,3,"]]
)
def test_breaths(tmp_path, name, form, beside):
    rows = [f"{name},VO2", *(f"{form(t)},{300 + 5 * t}" for t in BREATHS)]
    margin = beside + ["," * beside[0].count(",") if beside else ""] * 61
    rec = load(
        write(tmp_path / "a.csv", "".join(f"{m}{x}\n" for m, x in zip(margin, rows, strict=False)))
    )
    assert names(rec) == ["VO2"] and rec.duration == pytest.approx(BREATHS[-1], abs=2.1)
    assert rec.read("VO2", 100)[0] == pytest.approx(800, abs=6)


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_gives_its_largest_sheet_or_the_one_named(tmp_path, suffix):
    rows = [["time (s)", "Fp1", "Cz"], *([i / 250, *x] for i, x in enumerate(X.T.tolist()))]
    path = workbook(tmp_path / f"a{suffix}", {"Short": rows[:21], "Long": [["EEG"], [], *rows]})
    assert_allclose(load(path).read(["Fp1", "Cz"]), X)
    assert "--sheet" in load(path).warnings[0]
    assert_allclose(load(path, sheet="short").read(["Fp1", "Cz"]), X[:, :20])
    with pytest.raises(BiotuiError, match="did you mean 'Long'"):
        load(path, sheet="Lang")
    with pytest.raises(BiotuiError, match="workbook cannot be read"):
        load(write(tmp_path / f"cut{suffix}", path.read_bytes()[:900]))


def test_a_stray_cell_far_away_does_not_take_all_memory(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(BiotuiError, match="XFD1000000"):
        load(tmp_path / "a.xlsx")


DEVICES = {
    "watch": (
        'Name,A\nAufzeichnungsdatum,2024-01-15 12:00:00 +0100\nGerät,"Watch6,1"\n'
        'Messrate,"511,5 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV\n\n'
        + lines('"{a:.3f}"').replace(".", ","),
        [("Ableitung I", "ecg", "µV", 511.5)],
    ),
    "EDA": ("1600000000.000000\n4.000000\n" + lines("{a}"), [("EDA", "misc", "µS", 4)]),
    "ACC": (
        "1600000000.0, 1600000000.0, 1600000000.0\n32.0, 32.0, 32.0\n" + lines("{a},{b},0"),
        [(f"ACC {axis}", "misc", "g/64", 32) for axis in "xyz"],
    ),
    "emotivpro": (
        "title:a, sampling rate:eeg_250;mot_64\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.RawCq,CQ.AF3,MOT.Q0,POW.AF3.Theta\n"
        + lines("{t},{i},0,{a},500,4,,"),
        [("EEG.AF3", "eeg", "uV", 250)],
    ),
    "testbench": (
        "title:a, sampling:128, labels:COUNTER INTERPOLATED F7 GYROX CQ_F7, units:emotiv\n"
        + lines("{i}, 0, {a}, 1700, 4"),
        [("F7", "eeg", "uV", 128)],
    ),
    "shimmer": (
        "S1\tS1\tS1\nTimestamp\tECG_LA_RA\tGSR\nCAL\tCAL\tCAL\nmSecs\tmVolts\tkOhms\n"
        + lines("{ms}\t{a}\t{b}"),
        [("ECG_LA_RA", "ecg", "mV", 250), ("GSR", "misc", "kOhms", 250)],
    ),
    "openbci": (
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
        + lines("{i}, " + "{a}, " * 8 + "0.0, 0.0, 0.0, 18:51:{t:06.3f}, 1557936053{ms:03}"),
        [(f"EXG Channel {i}", "eeg", "uV", 250) for i in range(8)],
    ),
}


@pytest.mark.parametrize("device", DEVICES)
def test_devices(tmp_path, device):
    text, channels = DEVICES[device]
    rec = load(write(tmp_path / f"{device}.csv", text))
    assert ([(c.name, c.kind, c.unit, c.sfreq) for c in rec.channels], rec.warnings) == (
        channels,
        (),
    )
    assert_allclose(rec.read(channels[0][0]), X[0])


def test_empaticas_tags_and_beats_lie_on_its_clock(tmp_path):
    signals = write(tmp_path / "EDA.csv", DEVICES["EDA"][0])
    assert noted(load(signals, events=write(tmp_path / "tags.csv", "1600000012.5\n"))) == [
        (12.5, "event")
    ]
    beats = "".join(f"{10 + t / 4},0.75\n" for t in BREATHS)
    rec = load(signals, write(tmp_path / "IBI.csv", "1600000000.000000, IBI\n" + beats))
    assert np.isnan(rec.read("IBI", 0, 9)).all() and np.all(rec.read("IBI", 11, 50) == 0.75)


@pytest.mark.parametrize(
    "above, words",
    [
        ("** DATE: Mon Mar 15 08:33:59 2021\n", "EyeLink"),
        ("START\t1000 \tLEFT\tSAMPLES\tEVENTS\n", "EyeLink"),
        ("ncols 3\nnrows 200\n", "map grid"),
        ("<?xml version='1.0'?>\n", "XML"),
        ("[[1, 2, 3],\n", "JSON"),
    ],
)
def test_another_format_is_not_taken_for_a_table(tmp_path, above, words):
    with pytest.raises(BiotuiError, match=words):
        load(write(tmp_path / "a.asc", above + lines("{ms}\t{a}\t{b}")), sfreq=250)


def test_real_exports(cases):
    pulse = load(cases / "formats/empatica/BVP.csv")
    assert pulse.channels[0].sfreq == 64 and np.abs(pulse.read("BVP")).max() < 1e4
    shimmer = load(cases / "formats/shimmer/read_test_data.csv")
    assert shimmer.channel("Shimmer_40AC_Gyro_X_CAL").unit == "deg/s"
    with pytest.raises(BiotuiError, match="EyeLink"):
        load(cases / "formats/eyelink/test_eyelink_HREF.asc")


@pytest.mark.parametrize(
    ("titles", "sfreq", "told"),
    [
        ("Video frame rate: 30 Hz\nSample rate: 250 Hz", 250, False),
        ("Respiration rate: 12\nfs = 250", 250, False),
        ("Accelerometer rate: 50 Hz\nEEG sampling rate: 250 Hz", 250, True),
        ("Sampling rate: 1000 Hz\nResampled to: 250 Hz", 250, True),
        ("Sampling rate: 1,000 Hz", 1000, False),
        ("Sampling rate: 2 048 Hz", 2048, False),
        ("Sampling rate: 250.000 Hz", 250, False),
    ],
)
def test_the_rate_in_the_titles_is_that_of_the_signals(tmp_path, titles, sfreq, told):
    rec = load(write(tmp_path / "a.txt", f"{titles}\nFp1\tCz\n" + lines("{a:.4f}\t{b:.4f}")))
    assert (rec.channels[0].sfreq, bool(rec.warnings)) == (sfreq, told)


@pytest.mark.parametrize(
    "text",
    [
        ",Unnamed: 0.1,Unnamed: 0,time,Fp1,Cz\n" + lines("{i},{i},{i},{t},{a},{b}"),
        "# time, Fp1, Cz\n" + lines("{t} {a} {b}"),
        "time,condition,epoch,Fp1,Cz\n" + lines("{t},1,0,{a},{b}"),
        stamped(lambda t: f"{t:%M:%S.%f}"[:9]),
    ],
    ids=["index thrice", "numpy's header", "numbered condition", "Excel's minutes"],
)
def test_what_tools_add_is_no_signal_and_no_break(tmp_path, text):
    rec = load(write(tmp_path / "a.csv", text))
    assert (names(rec), rec.warnings) == (["Fp1", "Cz"], ())
    assert rec.duration == pytest.approx(0.8)


def test_a_unit_at_the_end_of_a_label(tmp_path):
    rec = load(write(tmp_path / "a.csv", "time,Fp1_uV,ECG / mV\n" + lines("{t},{a},{b}")))
    found = [(c.name, c.unit, c.kind, bool(c.position)) for c in rec.channels]
    assert found == [("Fp1_uV", "uV", "eeg", True), ("ECG / mV", "mV", "ecg", False)]


def test_a_melted_table_is_refused(tmp_path):
    text = "time,variable,value\n" + lines("{t},Fp1,{a}") + lines("{t},Cz,{b}")
    with pytest.raises(BiotuiError, match="one value in each row"):
        load(write(tmp_path / "a.csv", text))


RESAVED = {
    "Apple Watch ECG": (
        "Gerät;Watch6,2\nMessrate;512,5 Hertz\n;\nAbleitung;Ableitung I\nEinheit;µV\n;\n"
        + lines("{a};").replace(".", ","),
        512.5,
        "µV",
    ),
    "Empatica E4": ("1600000000,00\n4,000000\n" + lines("{a}").replace(".", ","), 4, "µS"),
    "Shimmer CSV": (
        stamped(lambda t: f"{t:%Y/%m/%d %H:%M:%S.%f}").replace(
            "time,Fp1,Cz",
            "S_Timestamp_FormattedUnix_CAL,S_ECG_CAL,S_ECG_Status1_CAL\n"
            "yyyy/mm/dd hh:mm:ss.000,mV,no_units",
        ),
        250,
        "mV",
    ),
}


@pytest.mark.parametrize("device", RESAVED)
def test_a_devices_export_in_other_settings(tmp_path, device):
    text, sfreq, unit = RESAVED[device]
    rec = load(write(tmp_path / "EDA.csv", text))
    first, *others = rec.channels
    assert (rec.format, first.sfreq, first.unit) == (device, pytest.approx(sfreq), unit)
    assert [channel.kind for channel in others] == ["misc"] * len(others)
    assert_allclose(rec.samples([0], 0, first.n_samples)[0], X[0])

"""Damaged files give data or a clear error, from each parser that is written here."""

import gzip
import io
import json
import os

import numpy as np
import pytest
from scipy.io import savemat

from biotui.model.errors import BiotuiError
from tests.formats import test_arrays, test_libraries, test_sensors, test_text, writers
from tests.formats import vendor_writers as vendors
from tests.formats.writers import cell, counts, edf, load, notes, packed, signal, write

ROUNDS = int(os.environ.get("BIOTUI_MUTATIONS", 100))
X = counts(3, 40)
TOKENS = (
    b'0 -1 99999999 1e308 -1e308 1e-300 nan inf , ; " # . : = [ \xff\xff\xff\x7f \0\0\0\0'.split()
)
TOKENS += [b"\n", b"\t", b" ", b"\x1b[2J", b"\x14"]


def saved(save, *arguments, **keywords):
    buffer = io.BytesIO()
    save(buffer, *arguments, **keywords)
    return buffer.getvalue()


def cases():
    """For each: the files, of which the first is damaged; the one to open; and its options."""
    stamps = notes(b"+0\x14\x14", b"+1\x14\x14\0+1.5\x152\x14a\x14", b"+7\x14\x14")
    leads = [signal("Cz", X), signal("Status", X[:, :4]), stamps]
    vision = {
        "a.vhdr": writers.vhdr() + "[Coordinates]\nCh1=1,-90,0\n",
        "a.vmrk": writers.vmrk(*(f"New Segment,,{i}1,1,0,2024010110000{i}000000" for i in (0, 2))),
        "a.eeg": packed(X),
    }
    as_text = {"a.eeg": "1.5 2\n" * 30, "a.vhdr": writers.vhdr(common="DataFormat=ASCII")}
    fieldtrip = {"trial": cell(X, X), "label": cell("a", "b", "c"), "fsample": 10.0}
    fieldtrip |= {"sampleinfo": [[1.0, 40], [61, 100]]}
    fieldtrip |= {"grad": {"label": cell("a", "b", "c"), "chanpos": np.eye(3)}}
    kinds = [("type", object), ("latency", float), ("duration", float)]
    eeglab = test_arrays.eeglab(
        data="a.fdt", pnts=40.0, event=np.array([("boundary", 9.5, 5)] * 2, kinds)
    )
    device = json.dumps({"x": {"column": ["nSeq", "A1"], "label": ["A1"], "sampling rate": 10}})
    alone = {
        "a.edf": edf(leads, variant="EDF+D"),
        "a.bdf": edf(leads, bdf=True),
        "clean.csv": test_text.table(),
        "decimal.csv": test_text.SPELLINGS["decimal comma"],
        "utf16.txt": test_text.SPELLINGS["utf-16"],
        "a.csv.gz": gzip.compress(test_text.table().encode(), mtime=0),
        "clock.csv": "Index,Time,a,Marker\n"
        + "".join(f"{i},10:00:{i:02}.5,{i % 3},0\n" for i in range(20)),
        "breaths.csv": "time,VO2\n"
        + "".join(f"{i * 3 + i * i % 7 / 3:.1f},{i % 5}\n" for i in range(20)),
        "a.arff": "% rate: 5\n@attribute a real\n@attribute b {0,1}\n@data\n" + "1.5,0\n" * 9,
        "bitalino.txt": f"# OpenSignals\n# {device}\n" + "".join(f"{i}\t5\n" for i in range(9)),
        "a.rd": writers.rd(X[:2, :9]),
        "v4.mat": saved(
            savemat, {"x": X[:, :6], "fs": 10.0, "labels": ["a", "b", "c"]}, format="4"
        ),
        "v5.mat": saved(savemat, {"data": fieldtrip}),
        "v7.mat": saved(savemat, {"x": X, "fs": 10.0}, do_compression=True),
        "a.gdf": vendors.gdf2(
            [("Cz", X, "int16", 3), ("Pz", X, "float32", 16)], [(9, 1, 1, 5)], 40
        ),
        "a.cnt": vendors.neuroscan(X, "int32", [(7, 0, 5), (0, 0xC0, 9)]),
        "bci2000.dat": vendors.bci2000(X[:2], np.arange(40) // 9),
        "a.npy": saved(np.save, X[:, :6]),
    }
    for name, content in alone.items():
        yield pytest.param({name: content}, name, {"sfreq": 5} if "npy" in name else {}, id=name)
    together = [
        (vision, "a.vhdr"),
        ({"a.vmrk": ""} | vision, "a.vhdr"),
        (as_text, "a.vhdr"),
        ({"a.set": saved(savemat, eeglab), "a.fdt": packed(X.T, "float32")}, "a.set"),
        (
            {"a.head": "sample_freq=9\nelec_names=[a,b]\nsample_bytes=2", "a.data": packed(X)},
            "a.data",
        ),
    ]
    for files, name in together:
        yield pytest.param(files, name, {}, id=next(iter(files)))
    attached = [
        ("positions", name, test_sensors.FILES[name])
        for name in ("a.locs", "a.ced", "a.elc", "turned.sfp")
    ]
    attached += [
        ("events", "a.tsv", "onset\tduration\ttrial_type\n1\t2\ta\n2\tn/a\tb\n"),
        ("events", "stages.txt", "[Hypnogram]\n5\n5\n3\n2\n"),
        ("faces", "mesh.txt", "1 2 3\n2 3 4\n"),
    ]
    for option, name, content in attached:
        host = edf([signal(label, X) for label in [*test_sensors.PLACES, "Cz", "Pz", "C3", "C4"]])
        yield pytest.param({name: content, "a.edf": host}, "a.edf", {option: name}, id=name)


def mutated(content, rng):
    damaged = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, n = rng.integers(len(damaged) + 1), rng.integers(1, 9)
        token = TOKENS[rng.integers(len(TOKENS))]
        match rng.integers(12):
            case 0:
                del damaged[at:]
            case 1:
                del damaged[at : at + n]
            case 2 | 3:
                damaged[at:at] = token
            case 4 | 5 | 6 | 7:
                damaged[at : at + len(token)] = token
            case _:
                damaged[at : at + 1] = rng.bytes(1)
    return bytes(damaged)


def use(rec):
    json.dumps(rec.to_dict(), allow_nan=False)
    assert len({channel.name for channel in rec.channels}) == len(rec.channels)
    for i, channel in enumerate(rec.channels[:4]):
        assert channel.sfreq > 0 and "\x1b" not in channel.name + channel.unit
        for run in channel.runs[:2] + channel.runs[-1:]:
            values = rec.samples([i], max(run.first, run.last - 500), run.last)
            assert not np.isinf(values).any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("files, name, options", list(cases()))
def test_a_damaged_file_gives_data_or_a_clear_error(tmp_path, monkeypatch, files, name, options):
    monkeypatch.chdir(tmp_path)
    target, *_ = (write(tmp_path / other, content) for other, content in files.items())
    whole, rng = target.read_bytes(), np.random.default_rng(0)
    use(load(name, **options))
    for seed in range(ROUNDS):
        os.utime(write(target, mutated(whole, rng)), (seed, seed))
        try:
            use(load(name, **options))
        except BiotuiError as error:
            # A cause would mean that only the catch-all for libraries stood in the way.
            assert error.__cause__ is None, target.read_bytes()
            assert "; " in str(error) and "\n" not in str(error)


def test_a_damaged_xdf_file_gives_data_or_a_clear_error(tmp_path):
    whole = test_libraries.recorder(
        test_libraries.second(0), writers.XDF_BOUNDARY, test_libraries.second(1)
    )
    rng, opened = np.random.default_rng(0), 0
    for seed in range(ROUNDS):
        try:
            use(load(write(tmp_path / f"{seed}.xdf", mutated(whole, rng))))
            opened += 1
        except BiotuiError as error:
            assert "; " in str(error)
    assert opened > ROUNDS / 4

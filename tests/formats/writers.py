"""Small files of each format, written straight from its specification."""

import struct
from datetime import datetime, time, timedelta

import numpy as np
import pytest

from biotui.formats import open_recording


def load(*paths, **options):
    return open_recording([str(path) for path in paths], options)


def names(rec):
    return [channel.name for channel in rec.channels]


def noted(rec):
    return [(round(event.onset, 6), event.label) for event in rec.events]


def counts(*shape, seed=0):
    return np.random.default_rng(seed).integers(-2000, 2000, shape)


def packed(values, dtype="int16", big=False):
    if dtype != "int24":
        return (
            np.asarray(values).astype(np.dtype(dtype).newbyteorder(">" if big else "<")).tobytes()
        )
    order = "big" if big else "little"
    return b"".join(int(v).to_bytes(3, order, signed=True) for v in np.ravel(values))


def signal(label, records, unit="uV", physical=(-3276.8, 3276.7), digital=(-32768, 32767)):
    """An EDF signal of records x samples; by default one count is 0.1 units."""
    return {"label": label, "records": records, "unit": unit, "ranges": (*physical, *digital)}


def notes(*records):
    """An annotation signal with these bytes in each record."""
    return signal("EDF Annotations", [record.ljust(120, b"\0") for record in records], "")


def edf(signals, claimed=None, seconds=1, variant="", bdf=False, start="01.02.2410.00.00"):
    def field(value, width):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)[:width]

    def stored(record):
        return record if isinstance(record, bytes) else packed(record, "int24" if bdf else "int16")

    n_records = len(signals[0]["records"])
    header = b"\xffBIOSEMI" if bdf else field(0, 8)
    header += field("X", 80) + field("X", 80) + field(start, 16)
    header += field(256 * (len(signals) + 1), 8) + field(variant, 44)
    header += field(n_records if claimed is None else claimed, 8)
    header += field(seconds, 8) + field(len(signals), 4)
    rows = [
        (s["label"], "", s["unit"], *s["ranges"], "", len(stored(s["records"][0])) // (2 + bdf), "")
        for s in signals
    ]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += b"".join(field(row[column], width) for row in rows)
    return header + b"".join(stored(s["records"][i]) for i in range(n_records) for s in signals)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def plain_edf(path, labels, seconds=4, sfreq=10, **header):
    signals = [signal(label, counts(seconds, sfreq, seed=i)) for i, label in enumerate(labels)]
    return write(path, edf(signals, **header))


def vhdr(stem="a", channels=("Fp1,,0.5,µV", "Fp2,,2,mV"), common="", rest=""):
    """Lines in `common` come first, and so override the usual ones."""
    listed = "".join(f"Ch{i + 1}={channel}\n" for i, channel in enumerate(channels))
    return (
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{common}\n"
        f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\nSamplingInterval=10000\n"
        f"{rest}\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{listed}"
    )


def vmrk(*markers):
    listed = "".join(f"Mk{i + 1}={marker}\n" for i, marker in enumerate(markers))
    return f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{listed}"


def rd(values, labels=("FP1", "O1")):
    lines = [
        "# a.rd",
        "# 120 trials, 64 chans, 416 samples",
        "# 3.906000 msecs uV",
        "# S1, trial 0",
    ]
    for label, row in zip(labels, values, strict=True):
        lines += [f"# {label} chan", *(f"0 {label} {i} {value}" for i, value in enumerate(row))]
    return "\n".join(lines) + "\n"


def xdf_chunk(tag, body):
    return b"\4" + struct.pack("<IH", len(body) + 2, tag) + body


def xdf_stream(number, name, labels, sfreq, kind="float32"):
    listed = "".join(
        f"<channel><label>{x}</label><unit>microvolts</unit></channel>" for x in labels
    )
    xml = (
        f"<info><name>{name}</name><type>EEG</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{kind}</channel_format>"
        f"<desc><channels>{listed}</channels></desc></info>"
    )
    return xdf_chunk(2, struct.pack("<I", number) + xml.encode())


def xdf_samples(number, stamps, rows):
    body = struct.pack("<IBI", number, 4, len(stamps))
    for stamp, row in zip(stamps, rows, strict=True):
        text = isinstance(row, str)
        values = bytes([1, len(row)]) + row.encode() if text else packed(row, "float32")
        body += struct.pack("<Bd", 8, stamp) + values
    return xdf_chunk(3, body)


XDF_START = b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>")
XDF_BOUNDARY = xdf_chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))


def cell(*values):
    out = np.empty(len(values), object)
    for i, value in enumerate(values):
        out[i] = value
    return out


def mat73(path, variables):
    """MATLAB's HDF5 layout: axes reversed, text as 16-bit codes, cells as references."""
    import h5py

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, child in value.items():
                put(item, key, child)
        elif isinstance(value, str):
            codes = np.array([[ord(c)] for c in value], "u2")
            item, kind = group.create_dataset(name, data=codes), "char"
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            refs = [[put(store, str(len(store)), child).ref for child in value]]
            item, kind = group.create_dataset(name, data=refs, dtype=h5py.ref_dtype), "cell"
        else:
            values = np.atleast_2d(value).T
            item, kind = group.create_dataset(name, data=values, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def workbook(path, sheets):
    """An .xlsx or .ods file with these rows in each sheet."""
    if path.suffix == ".xlsx":
        book = pytest.importorskip("openpyxl").Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
    else:
        book = pytest.importorskip("odf.opendocument").OpenDocumentSpreadsheet()
        from odf.table import Table, TableRow

        for name, rows in sheets.items():
            book.spreadsheet.addElement(sheet := Table(name=name))
            for row in rows:
                sheet.addElement(line := TableRow())
                for cell in row or [""]:
                    line.addElement(_ods_cell(cell))
    book.save(path)
    return path


def _ods_cell(value):
    from odf.table import TableCell

    if isinstance(value, datetime):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, timedelta):
        value = (datetime.min + value).time()
    if isinstance(value, time):
        return TableCell(valuetype="time", timevalue=f"{value:PT%HH%MM%S.%fS}")
    if isinstance(value, str):
        return TableCell(valuetype="string", stringvalue=value) if value else TableCell()
    return TableCell(valuetype="float", value=value)

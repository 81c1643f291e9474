"""Small files in vendors' formats, written from their published layouts."""

import struct

import numpy as np

from tests.formats.writers import packed


def at(size, *fields):
    """A block of zeros with (offset, struct format, values...) filled in."""
    block = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into("<" + layout, block, offset, *values)
    return bytes(block)


def neuroscan(x, dtype, events=(), claimed=0, block=1, kind=2):
    """Events are (code, pad, sample). One count is 0.5 µV above a baseline of 3; 250 Hz."""
    n, width = len(x), np.dtype(dtype).itemsize
    start = 900 + 75 * n
    body = packed(x.reshape(n, -1, block).transpose(1, 0, 2), dtype)
    setup = at(
        900,
        (0, "12s", b"Version 3.0"),
        (225, "10s12s", b"25/12/19", b"08:30:00"),
        (370, "H4xH", n, 250),
        (864, "I18xI4xi", claimed, start + len(body), block * width if block > 1 else 1),
    )
    electrodes = b"".join(
        at(75, (0, "10s4xB", label, label == b"C4"), (47, "h10xf8xf", 3, 102.4, 1.0))
        for label in (b"C3", b"C4", b"VEOG")[:n]
    )
    table = b"".join(
        at(
            8 if kind == 1 else 19,
            (0, "HxBI", code, pad, row + 1 if kind == 3 else start + (row + 1) * n * width),
        )
        for code, pad, row in events
    )
    return setup + electrodes + body + struct.pack("<BII", kind, len(table), 0) + table


def gdf2(signals, events=(), event_rate=0.0, version=b"2.20", extra=0):
    """Signals are (label, records x samples, dtype, type code), in 1 s records and 0.5 µV."""
    labels, records, dtypes, codes = zip(*signals, strict=True)
    n = len(signals)
    duration = (244, "d", 1.0) if version > b"2.20" else (244, "II", 1, 1)
    head = at(
        256,
        (0, "8s", b"GDF " + version),
        (168, "Q", 737791 * 2**32 + 2**31),
        (184, "H", n + 1 + extra),
        (236, "q", len(records[0])),
        duration,
        (252, "H", n),
    )
    head += b"".join(label.encode().ljust(16) for label in labels) + bytes(86 * n)
    head += packed([4275] * n, "uint16") + packed(np.repeat([-5e3, 5e3, -1e4, 1e4], n), "float64")
    head += bytes(68 * n) + packed(np.repeat([70, 0.5, 50], n), "float32")
    head += packed([r.shape[1] for r in records] + list(codes), "uint32") + bytes(12 * n)
    head += packed([[4700, 0, 0, 0, 0]] * n, "float32") + bytes(256 * extra)
    body = b"".join(
        packed(own[i], dtype)
        for i in range(len(records[0]))
        for own, dtype in zip(records, dtypes, strict=True)
    )
    if events:
        body += b"\3" + len(events).to_bytes(3, "little") + struct.pack("<f", event_rate)
        for column, dtype in zip(np.array(events).T, ("u4", "u2", "u2", "u4"), strict=True):
            body += packed(column, dtype)
    return head + body


def neuralynx_header(kind, name):
    lines = f"""######## Neuralynx Data File Header
-FileType {kind}
-FileVersion 3.4
-TimeCreated 2022/03/04 10:00:00
-TimeClosed 2022/03/04 10:01:00
-ApplicationName Pegasus "2.1.3 "
-AcquisitionSystem AcqSystem1 ATLAS
-SamplingFrequency 1000
-ADBitVolts 0.0000005
-AcqEntName {name}
-ADChannel 1
-InputRange 16384
-InputInverted True
"""
    return lines.replace("\n", "\r\n").encode().ljust(16384, b"\0")


def ncs(name, records):
    """Records are (microseconds, samples); one count is -0.5 µV; 1000 Hz."""
    return neuralynx_header("NCS", name) + b"".join(
        struct.pack("<QIII", stamp, 1, 1000, len(x)) + packed(x).ljust(1024, b"\7")
        for stamp, x in records
    )


def nev(*events):
    """Events are (microseconds, TTL value, text)."""
    rows = (at(184, (6, "Q2xH", stamp, ttl), (56, "128s", text)) for stamp, ttl, text in events)
    return neuralynx_header("Event", "Events") + b"".join(rows)


def micromed(x, segments=(), triggers=(), notes=()):
    """System 98, type 4, at 128 Hz; one count is 0.125 µV."""
    labels = (b"Fp1", b"Cz", b"ECG1+")[: len(x)]
    codes = b"".join(
        at(128, (2, "6s6s5ih8xH", label, b"G2", 0, 65535, 32768, -4096, 4096, 0, 1))
        for label in labels
    )
    zones = {
        "ORDER": packed(range(len(x)), "uint16"),
        "LABCOD": codes,
        "NOTE": b"".join(struct.pack("<I40s", *note) for note in notes),
        "FLAGS": b"",
        "TRONCA": packed(segments, "uint32"),
        **dict.fromkeys(("IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE", "HISTORY"), b""),
        **dict.fromkeys(("DVIDEO", "EVENT A", "EVENT B"), b""),
        "TRIGGER": b"".join(struct.pack("<IH", *trigger) for trigger in triggers),
    }
    listed = b"".join(
        struct.pack("<8sII", name.encode().ljust(8), 640 + 528 * i, 528)
        for i, name in enumerate(zones)
    )
    head = at(
        176,
        (0, "32s", b"* MICROMED  Brain-Quick file *"),
        (128, "6b", 2, 3, 121, 9, 30, 0),
        (138, "I4H", 640 + 528 * len(zones), len(x), 2 * len(x), 128, 2),
        (175, "b", 4),
    )
    body = b"".join(zone.ljust(528, b"\0") for zone in zones.values())
    return (head + listed).ljust(640, b"\0") + body + packed(x.T + 32768, "uint16")


def spike2(*channels):
    """Channels are (title, kind, ticks between samples, blocks), with ticks of 1 ms.

    A block is (first tick, samples), or for markers (first tick, [(tick, code), ...]).
    """
    head = at(
        512, (0, "h10s8xh", 6, b"(C) CED 87", 1000), (30, "h", len(channels)), (44, "d", 1e-6)
    )
    body, start = b"", 512 + 140 * len(channels)
    for number, (title, kind, step, blocks) in enumerate(channels):
        first = start + len(body)
        for tick, items in blocks:
            end = tick + step * (len(items) - 1) if kind == 1 else items[-1][0]
            data = packed(items, "int16" if kind == 1 else "int32")
            following = start + len(body) + 20 + len(data)
            body += struct.pack("<4i2h", -1, following, tick, end, number, len(items)) + data
        head += at(140, (6, "i4xh", first, len(blocks)), (102, "i2x10p", step, title),
                   (122, "Bx2f6p", kind, 3276.8, 1.0, b"uV"))  # fmt: skip
    return head + body


def bci2000(x, code, gains="0.25muV 0.002mV"):
    """Two int16 channels at 128 Hz with offsets 10 and -4, and a 9-bit state at bit 3."""
    rest = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 9 0 0 3\r\n"
        "[ Parameter Definition ]\r\nSource float SamplingRate= 128Hz % % % // rate\r\n"
        f"Source list SourceChGain= 2 {gains} % % %\r\nSource list SourceChOffset= 2 10 -4\r\n"
        "Source list ChannelNames= { a b } C3 Left%20EOG % %\r\n"
        "Storage string StorageTime= 2021-05-06T07:08:09\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 2 StatevectorLen= 2 DataFormat= int16\r\n"
    head = first.format(len(first.format(0)) + len(rest)) + rest
    return head.encode() + packed(np.vstack([x, np.asarray(code) << 3 | 1]).T)

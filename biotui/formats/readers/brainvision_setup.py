"""The filters and impedances that BrainVision Recorder lists in the comment of a header."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from biotui.formats.naming import filters_text
from biotui.model.channel import Channel

_VALUE = r"(DC|Off|NaN|\d+(?:[.,]\d+)?(?:e-?\d+)?)"
_CUTOFFS = rf"[ \t]+{_VALUE}[ \t]+{_VALUE}[ \t]+{_VALUE}"
_AMPLIFIER = re.compile(rf"(?m)^(\d+) .*?[ \t]\d+[ \t]+\d[\d.,e-]*(?: [^\s\d]\S*)?{_CUTOFFS}")
_SOFTWARE = re.compile(rf"(?m)^(\d+){_CUTOFFS}[ \t\r]*$")


def with_setup(channels: Sequence[Channel], header: str) -> list[Channel]:
    comment = header.partition("[Comment]")[2][: 2**20]
    filters, impedances = _filters(comment), _impedances(comment)
    return [
        replace(c, prefilter=filters.get(i + 1, ""), impedance=impedances.get(c.name))
        for i, c in enumerate(channels)
    ]


def _filters(comment: str) -> dict[int, str]:
    """For each channel number, the narrower of the amplifier's and the software's cut-offs."""
    found: dict[int, tuple[float, float, float]] = {}
    for pattern, part in zip((_AMPLIFIER, _SOFTWARE), comment.split("S o f t w"), strict=False):
        in_seconds = "Low Cutoff [s]" in part
        for number, *words in pattern.findall(part):
            low, high, notch = (float(w.replace(",", ".")) if w[0].isdigit() else 0 for w in words)
            low = 1 / (2 * math.pi * low) if in_seconds and low else low
            before = found.get(int(number), (0.0, math.inf, 0.0))
            narrower = max(low, before[0]), min(high or math.inf, before[1]), notch or before[2]
            found[int(number)] = narrower
    return {number: filters_text(*cutoffs) for number, cutoffs in found.items()}


def _impedances(comment: str) -> dict[str, float]:
    """The last measurement, in kΩ. One that is out of range counts as the top of the range."""
    *_, heading, table = ["", *re.split(r"Impedance \[(\w+)\] at .*", comment)]
    if not heading:
        return {}
    top = re.search(r"Electrodes Selected Impedance Measurement Range: *\d+ - (\d+) kOhm", comment)
    found: dict[str, float] = {}
    for name, value in re.findall(r"(?m)^(.+?)[+-]?:[ \t]+(\d+(?:[.,]\d+)?|Out of Range)", table):
        if value[0].isdigit():
            kilohms = float(value.replace(",", ".")) / (1000 if heading == "Ohm" else 1)
        else:
            kilohms = float(top[1]) if top else 100.0
        found[name] = max(kilohms, found.get(name, 0.0))  # A bipolar input has two electrodes.
    return found

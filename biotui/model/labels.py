"""What a channel's label says: its electrode, its kind and its position."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from biotui.model.montage import HEAD_RADIUS, standard_positions
from biotui.model.units import split_unit

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_PREFIX = re.compile(r"^(eeg|raw|pol)[\s_:.-]*(?=[a-z(])")
_REFERENCE = re.compile(r"[\s_-]+(ref|le|re|avg|av|ar|car|cle|0|org)$")
_EARS = {"a1", "a2", "m1", "m2", "a1a2", "a12", "m1m2"}
_KIND_WORDS = (
    ("stim", r"^(status|trigger|trig|sti\b|sti\d|stim|event|marker|response$)"),
    ("ecg", r"ecg|ekg|^(ml|mcl)(i+|\d)$|^(i|ii|iii|avr|avl|avf|v[1-6]?)$"),
    ("eog", r"eog|^(loc|roc)\b"),
    ("emg", r"emg|^chin"),
    ("resp", r"resp|airflow|^flow|thorax|abdom"),
    ("eeg", r"^eeg|^exg"),
)


class Told(NamedTuple):
    kind: str
    position: tuple[float, float, float] | None
    bipolar: bool


@lru_cache(maxsize=8192)
def normalise(label: str) -> str:
    """The key under which `O1`, `O1..` and `EEG O1-Ref` are one channel, as are `T3` and `T7`."""
    word = _PREFIX.sub("", label.strip().lower()).strip(" .()")
    parts = [re.sub(r"[\s.]", "", part) for part in _REFERENCE.sub("", word).split("-")]
    if len(parts) == 2 and parts[1] in _EARS and parts[0] not in _EARS:
        parts.pop()
    return "-".join(_OLD_NAMES.get(part, part) for part in parts)


def describe_label(label: str, unit: str = "") -> Told:
    """The kind and the standard position that a label and its unit imply."""
    base = (split_unit(unit) or (1.0, ""))[1]
    if base.startswith("T"):
        return Told("mag" if base == "T" else "grad", None, False)
    word = label.strip().lower()
    kind = next((kind for kind, pattern in _KIND_WORDS if re.search(pattern, word)), None)
    if kind not in (None, "eeg"):
        return Told(kind or "misc", None, False)
    table, sites = standard_positions(), normalise(label).split("-")
    if len(sites) > 2 or not all(site in table for site in sites):
        return Told(kind or "misc", None, False)
    middle = np.mean([table[site] for site in sites], axis=0)
    radius = np.linalg.norm(middle)
    x, y, z = middle * HEAD_RADIUS / radius if radius > 1e-6 else (0.0, 0.0, HEAD_RADIUS)
    return Told("eeg", (float(x), float(y), float(z)), len(sites) == 2)

"""What a channel's label says: its electrode, its kind and its position."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from biotui.model.montage import HEAD_RADIUS, standard_positions
from biotui.model.units import split_unit

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_PREFIX = re.compile(r"^(eeg|raw|pol)[\s_:.-]*(?=[a-z(])")
_REFERENCE = re.compile(r"[\s_-]+(ref|le|re|avg|av|ar|car|cle|0|org)$")
_EARS = {"a1", "a2", "m1", "m2", "a1a2", "a12", "m1m2"}
_TO_EAR = re.compile(r"^([a-z]{1,3}[\dz])[\s_]*(?=[am][12]$)")
_BANKED = re.compile(r"([a-z])\d+")
# Electrodes in common use that the 10-05 system does not place.
_UNPLACED = re.compile(r"(t|sp|cb|pg)[12]|(f|ft|t|tp|p|po)1[12]")
_KIND_WORDS = (
    ("stim", r"^(status|trigger|trig|sti\b|sti\d|stim|event|marker|response$)"),
    ("ecg", r"ecg|ekg|^(ml|mcl)(i+|\d)$|^(i|ii|iii|avr|avl|avf|v[1-6]?)$"),
    ("eog", r"eog|^(loc|roc)\b|^e[12][-:][am][12]$"),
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
    word = _REFERENCE.sub("", _TO_EAR.sub(r"\1-", re.sub("[:/]", "-", word)))
    parts = [re.sub(r"[\s.]", "", part) for part in word.split("-")]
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
        known = all(site in table or _UNPLACED.fullmatch(site) for site in sites)
        return Told(kind or ("eeg" if known else "misc"), None, False)
    if len(sites) == 2 and set(sites) <= _EARS:
        return Told("misc", None, False)  # Ear against ear has no place on the scalp.
    middle = np.mean([table[site] for site in sites], axis=0)
    radius = np.linalg.norm(middle)
    x, y, z = middle * HEAD_RADIUS / radius if radius > 1e-6 else (0.0, 0.0, HEAD_RADIUS)
    return Told("eeg", (float(x), float(y), float(z)), len(sites) == 2)


def describe_labels(labels: Sequence[str], units: Sequence[str]) -> list[Told]:
    """`describe_label` for the channels of one file, where the set says more than each label.

    Caps that are numbered in banks (A1 to A32, B1 to B32) share names such as C3 and A1 with the
    10-20 system, but not their places.
    """
    told = [describe_label(label, unit) for label, unit in zip(labels, units, strict=True)]
    keys, table = [normalise(label) for label in labels], standard_positions()
    numbered = [i for i, key in enumerate(keys) if _BANKED.fullmatch(key)]
    foreign = [i for i in numbered if keys[i][0] in "abdegh" and keys[i] not in table]
    if len(foreign) >= 3:
        has_midline = sum(key in table and key.endswith("z") for key in keys) > 1
        for i in foreign if has_midline else numbered:
            if told[i].kind in ("eeg", "misc"):
                electric = (split_unit(units[i]) or (1.0, ""))[1] == "V"
                told[i] = Told("eeg" if electric else "misc", None, False)
    if all(key in _EARS for key, t in zip(keys, told, strict=True) if t.kind == "eeg"):
        # With no electrode on the scalp, A1 and A2 are a device's first analogue inputs.
        told = [Told("misc", None, False) if t.kind == "eeg" else t for t in told]
    # Beside a cap, BioSemi's EXG1 to EXG8 are spare leads; alone, as on OpenBCI, they are the EEG.
    spare = {i for i, key in enumerate(keys) if key.startswith("exg")}
    if any(t.kind == "eeg" for i, t in enumerate(told) if i not in spare):
        told = [Told("misc", None, False) if i in spare else t for i, t in enumerate(told)]
    return told

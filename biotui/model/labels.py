"""What a channel's label says: its electrode, its kind and its position."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from biotui.model.montage import HEAD_RADIUS, standard_positions
from biotui.model.series import SHORTEST, are_shafts, find_series, is_equidistant, is_generic
from biotui.model.units import split_unit

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_PREFIX = re.compile(r"^(eeg|raw|pol)[\s_:.-]*(?=[a-z(])")
_REFERENCE = re.compile(r"[\s_-]+(ref|le|re|avg|av|ar|car|cle|0|org)$")
_UNIT = re.compile(r"(?<=\w)[\s_/,]+(?:in[\s_])?([uµμm]V|uv)$")
_EARS = {"a1", "a2", "m1", "m2", "a1a2", "a12", "m1m2"}
_TO_EAR = re.compile(r"^([a-z]{1,3}[\dz])[\s_]*(?=[am][12]$)")
# Electrodes in common use that the 10-05 system does not place.
_UNPLACED = re.compile(r"(t|sp|cb|pg)[12]|(f|ft|t|tp|p|po)1[12]|[lr](m|mas|mast|mastoid)")
_KIND_WORDS = (
    ("misc", r"._status\d"),  # Of a sensor, as in Shimmer's `ECG_EMG_Status1`.
    (
        "stim",
        r"^(status|trig|trg|ttl|sti\b|sti\d|stim|event|marker|response$|uppt\d|udio\d)",
    ),
    ("ecg", r"ecg|ekg|^(ml|mcl)(i+|\d)$|^(lead[ _]?)?(d?(i|ii|iii)|avr|avl|avf|v|v[1-9]r?)$"),
    (
        "eog",
        r"eog|^(eeg )?(loc|roc|[hv]eo[lrud]?)\b|^(io|so|lo)[12]$|^e[12][-:][am][12]$"
        r"|^(left|right|[lr]?[hv]?)[ _]?eye$",
    ),
    (
        "emg",
        r"emg|^chin|^([lr][ _]?)?leg\b|tibial|^tib[ _]?[lr]$|^(sub)?mental|zygomatic|corrugator",
    ),
    (
        "resp",
        r"resp|airflow|^flow|^thor\b|thorax|abdom|^abdo?\b(?![ _-]*\d)|^ribcage|^chest|^nasal",
    ),
    ("ieeg", r"(^|[^a-z])(ecog|[si]eeg|lfp|dbs|grid|strip|depth)"),
    ("eeg", r"^eeg|^exg"),
)
_ACCESSORY = re.compile(
    r"""(^|[^a-z])(
        aux|audio|sound|mic|microphone|photo\w*|diode|light|misc|bip|dc|adc|dac|ain|analog\w*|input
        |gsr|eda|erg|ergo|plet|pleth|ppg|bvp|pulse|temp|temperature|s[ap]o2|osat|\w*co2|snore
        |acc\w*|gyro?\w*|force|mov|pressure|position|battery|counter|time\w*|sync|gnd|ground
        |unused|empty|none|exg|hadc|hdac|hlc|sclk|mkr|photic|heart|hr$|ibi|bursts|suppr|vns
    )($|[^a-z])|\$|^[-.]+\d*$""",
    re.VERBOSE,
)
_NOT_VOLTS = re.compile(r"[µumk]?S|(°|deg ?)?C|%|mmHg|cmH2O|[mk]?g|bpm|[kM]?(Ohm|Ω)|N|m/s.*")
_LIMB_LEADS = {"i", "ii", "iii", "avr", "avl", "avf"}
_SLOWEST = 64
"""Hertz below which an unnamed channel is not taken for an electrode."""


class Told(NamedTuple):
    kind: str
    position: tuple[float, float, float] | None
    bipolar: bool


@lru_cache(maxsize=8192)
def normalise(label: str) -> str:
    """The key under which `O1`, `O1..` and `EEG O1-Ref` are one channel, as are `T3` and `T7`."""
    word = _PREFIX.sub("", _UNIT.sub("", label.strip()).lower()).strip(" .()")
    word = _REFERENCE.sub("", _TO_EAR.sub(r"\1-", re.sub("[:/]", "-", word)))
    parts = [re.sub(r"[\s.]", "", part) for part in word.split("-")]
    if len(parts) == 2 and parts[1] in _EARS and parts[0] not in _EARS:
        parts.pop()
    return "-".join(_OLD_NAMES.get(part, part) for part in parts)


def unit_in_label(label: str) -> str:
    """`uV` for `Fp1_uV` or `Fp1 / uV`; else empty."""
    match = _UNIT.search(label)
    return match[1].replace("v", "V") if match else ""


def describe_label(label: str, unit: str = "") -> Told:
    """The kind and the standard position that a label and its unit imply."""
    base = (split_unit(unit) or (1.0, ""))[1]
    if base.startswith("T"):
        return Told("mag" if base == "T" else "grad", None, False)
    word = label.strip().lower()
    kind = next((kind for kind, pattern in _KIND_WORDS if re.search(pattern, word)), None)
    if kind not in (None, "eeg"):
        return Told(kind or "misc", None, False)
    if _NOT_VOLTS.fullmatch(unit):
        return Told("misc", None, False)  # T1 in °C is a thermometer.
    table, sites = standard_positions(), normalise(label).split("-")
    if len(sites) == 3 and sites[2].isdecimal():
        sites.pop()  # MNE numbers the channels that share a label.
    if len(sites) > 2 or not all(site in table for site in sites):
        known = all(site in table or _UNPLACED.fullmatch(site) for site in sites)
        return Told(kind or ("eeg" if known else "misc"), None, False)
    if len(sites) == 2 and set(sites) <= _EARS:
        return Told("misc", None, False)  # Ear against ear has no place on the scalp.
    middle = np.mean([table[site] for site in sites], axis=0)
    radius = np.linalg.norm(middle)
    x, y, z = middle * HEAD_RADIUS / radius if radius > 1e-6 else (0.0, 0.0, HEAD_RADIUS)
    return Told("eeg", (float(x), float(y), float(z)), len(sites) == 2)


def is_accessory(label: str) -> bool:
    """Whether the label names an input that is no electrode on the head."""
    return bool(_ACCESSORY.search(label.lower()))


def describe_labels(
    labels: Sequence[str], units: Sequence[str], rates: Sequence[float] | None = None
) -> list[Told]:
    """`describe_label` for the channels of one file, where the set says more than each label."""
    told = [describe_label(label, unit) for label, unit in zip(labels, units, strict=True)]
    keys = [normalise(label) for label in labels]
    # Electrodes of one amplifier share their unit and their rate.
    inputs: dict[object, list[int]] = {}
    for i, (label, unit) in enumerate(zip(labels, units, strict=True)):
        chest = re.fullmatch(r"v\d", keys[i]) and _LIMB_LEADS.isdisjoint(keys)
        if label and (told[i].kind in ("eeg", "misc") or chest) and not is_accessory(label):
            inputs.setdefault((split_unit(unit) or unit, rates and rates[i]), []).append(i)
    # Beside MEG, the numbered inputs in volts are coils and converters.
    for members in () if any(t.kind in ("mag", "grad") for t in told) else inputs.values():
        fast = rates is None or rates[members[0]] >= _SLOWEST
        for i, kind in _electrodes({i: labels[i] for i in members}, told, units, fast).items():
            told[i] = Told(kind, None, False)
    for i, kind in _by_convention(keys, told).items():
        told[i] = Told(kind, None, False)
    electrodes = [i for i, t in enumerate(told) if t.kind == "eeg"]
    if all(keys[i] in _EARS and split_unit(units[i]) != (1e-6, "V") for i in electrodes):
        # With no electrode on the scalp, A1 and A2 are a device's first analogue inputs.
        told = [Told("misc", None, False) if t.kind == "eeg" else t for t in told]
    # Beside a cap, BioSemi's EXG1 to EXG8 are spare leads; alone, as on OpenBCI, they are the EEG.
    spare = {i for i, key in enumerate(keys) if key.startswith("exg")}
    if any(t.kind == "eeg" for i, t in enumerate(told) if i not in spare):
        told = [Told("misc", None, False) if i in spare else t for i, t in enumerate(told)]
    return told


def _by_convention(keys: Sequence[str], told: Sequence[Told]) -> dict[int, str]:
    """The IEC calls the chest leads C1 to C6, and the AASM a sleep study's EOG E1 and E2."""
    scalp = [i for i, t in enumerate(told) if t.kind == "eeg"]
    limbs = len(_LIMB_LEADS.intersection(keys)) > 2
    if limbs and all(re.fullmatch("c[1-6]", keys[i]) for i in scalp):
        return dict.fromkeys(scalp, "ecg")
    eyes = [i for i, key in enumerate(keys) if re.fullmatch(r"e\d+", key)]
    sleep = any(t.kind == "emg" for t in told) and {keys[i] for i in eyes} == {"e1", "e2"}
    return dict.fromkeys(eyes if sleep else (), "eog")


def _electrodes(
    labels: dict[int, str], told: Sequence[Told], units: Sequence[str], fast: bool
) -> dict[int, str]:
    """Among channels of one unit and rate, the kinds of those that have no standard place.

    Shafts and the banks of a cap (A1 to A32, B1 to B32) share names such as C3 and A1 with the
    10-20 system, and V1 with the ECG, but not their places.
    """
    table, volts = standard_positions(), split_unit(units[next(iter(labels))])
    bare = {i: _REFERENCE.sub("", _PREFIX.sub("", x.lower())) for i, x in labels.items()}
    words = {i: re.sub(r"[\s.]", "", word) for i, word in bare.items()}
    named = {i for i in labels if told[i].position or _UNPLACED.fullmatch(words[i])}
    series = find_series(words)
    own = {
        stem: numbers
        for stem, numbers in series.items()
        if len(numbers) >= SHORTEST - 1 and len(numbers.keys() - named) >= 2
    }
    numbered = {i for numbers in own.values() for i in numbers}
    midline = {w[:-1] for w in words.values() if w in table and w.endswith("z")}
    # Without its midline electrode, a whole row from 1 on is another series, as C1 to C6 may be.
    rows = {
        i
        for stem, numbers in series.items()
        if len(numbers) >= SHORTEST and set(numbers.values()) >= {1, 2, 3, 4}
        if stem not in midline and len(midline) < 2
        for i in numbers
    }
    scalp = named - numbered - rows
    if not own or all(told[i].kind == "ecg" for i in numbered):
        kind, numbered, rows = "", set(), set()
    elif not (volts and volts[1] == "V"):
        kind = "eeg" if is_equidistant(list(own)) else "misc"
    elif are_shafts(own, len(scalp) >= 2):
        kind = "ieeg" if fast else "misc"
    elif any(t.kind == "ieeg" for t in told) and not scalp:
        kind = "ieeg"
    else:
        # A few numbered inputs beside a whole cap are its spare ones.
        spare = len(numbered) <= 16 and len(scalp) >= max(len(numbered), 8)
        many = len(numbered) >= (SHORTEST if volts[0] <= 1e-6 else 16) or bool(scalp)
        banked = any(stem in tuple("abdgh") for stem in own)
        counted = all(is_generic(stem) for stem in own)
        kind = "eeg" if banked or (fast and many and (counted or not spare)) else "misc"
    found = {
        i: kind
        for i in numbered | rows
        if (kind == "ieeg" or told[i].kind != "ecg")
        if not (kind == "misc" and labels[i].lower().startswith("eeg"))
        if kind == "ieeg" or i not in named or len(midline) < 2
    }
    if kind == "ieeg":  # What is left of a shaft whose other contacts were not recorded.
        found |= {
            i: kind for n in series.values() for i in n if told[i].kind == "misc" and len(n) > 1
        }
    elif volts and fast:
        # An odd name among a cap's electrodes is one of them, but not Nihon Kohden's POL inputs.
        cap = {i for i in labels if found.get(i, told[i].kind) == "eeg"}
        odd = [i for i in labels if i not in cap and i not in found and told[i].kind == "misc"]
        inner = [i for i in odd if len(cap) >= SHORTEST and min(cap) < i < max(cap)]
        ears = {i for i in inner if set(words[i].split("-")) <= _EARS}
        found |= {i: "eeg" for i in inner if i not in ears and not labels[i].startswith("POL")}
    return found

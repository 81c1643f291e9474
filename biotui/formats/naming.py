"""From the labels and units that a file spells to channels."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from biotui.model.channel import KINDS, Channel
from biotui.model.labels import describe_labels, is_accessory
from biotui.model.text import plain

# The micro sign as it arrives from Shift-JIS, DOS code pages and double encoding, or in capitals.
_MICRO = re.compile(
    r"^(\u039c|Âµ|Î¼|ƒÊ|\x83Ê|æ|ï¿½|\ufffd|\?|¦Ì|(?i:mi[ck]ro-?)|mu)\s?(?=[VvSs]|T$)"
)
_VOLT_WORDS = {"µvolt": "µV", "uvolt": "uV", "millivolt": "mV", "volt": "V", "tesla": "T"}
# Cut to the eight characters of an EDF header, in pharmacists' spelling, and in Russian.
_VOLT_WORDS |= {
    "µsiemen": "µS",
    "µvol": "µV",
    "millivol": "mV",
    "mcv": "µV",
    "мкв": "µV",
    "ìêâ": "µV",
}
_TYPES = (
    ("stim", "trig|marker|^stim"),
    ("eeg", "^eeg$"),
    ("ieeg", "^(seeg|ecog|dbs|lfp|depth|grid|strip)$"),
    ("eog", "eog"),
    ("ecg", "^e[ck]g"),
    ("misc", "^(temp|gsr|eda|ppg|audio|pupil|eyegaze|sysclock|clock|headloc|hlu|adc|dac|other)"),
)
_LONGEST = 200
_NO_UNIT = {"unknown", "n/a", "na", "none", "nan", "?", "-", "[]"}


def decode(raw: bytes) -> str:
    """UTF-8 where the bytes are valid as such, else the Western Windows code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def unescape(label: str) -> str:
    """FIF holds Latin-1, so MNE writes any other letter as `&#1075;`, and reads it so too."""

    def letter(match: re.Match[str]) -> str:
        code = int(match[1])
        return chr(code) if 255 < code <= 0x10FFFF and not 0xD800 <= code < 0xE000 else match[0]

    return re.sub(r"&#([0-9]{3,7});", letter, label)


def looks_garbled(label: str) -> bool:
    """Cyrillic, Greek or Asian text turns into rows of accented letters when read as cp1252."""
    return bool(re.search("[¡-ÿ\u0152-\u0192\u2013-\u203a]{3}|\ufffd", label))


def tidy_unit(unit: str) -> str:
    """The file's spelling, with a mangled micro sign repaired; empty when it states none."""
    word = plain(_MICRO.sub("µ", unit.strip())).strip()
    if word.lower() in _NO_UNIT:
        return ""
    return _VOLT_WORDS.get(word.lower().removesuffix("s"), word)


def unique_names(labels: Iterable[str]) -> list[str]:
    """Plain labels. A blank one becomes `#3`; a second `Cz` becomes `Cz (2)`."""
    names = [plain(label[:_LONGEST]).strip() or f"#{i + 1}" for i, label in enumerate(labels)]
    taken, seen = set(names), dict[str, int]()
    for i, name in enumerate(names):
        seen[name] = seen.get(name, 0) + 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[i] = f"{name} ({seen[name]})"
            taken.add(names[i])
    return names


def make_channels(
    labels: Sequence[str],
    units: Sequence[str] | str,
    sfreq: float | Sequence[float],
    n_samples: int,
) -> list[Channel]:
    """Channels with unique names, and the kinds and standard positions that the labels imply."""
    tidy = [tidy_unit(u) for u in ([units] * len(labels) if isinstance(units, str) else units)]
    rates = list(sfreq) if isinstance(sfreq, Sequence) else [sfreq] * len(labels)
    told = describe_labels([plain(label[:_LONGEST]).strip() for label in labels], tidy, rates)
    return [
        Channel(name, t.kind, unit, rate, n_samples, t.position, bipolar=t.bipolar)
        for name, unit, rate, t in zip(unique_names(labels), tidy, rates, told, strict=True)
    ]


def filters_text(highpass: float | None, lowpass: float | None, notch: float | None = None) -> str:
    """Cut-offs in Hz as EDF+ writes them: `HP:0.1Hz LP:75Hz N:50Hz`."""
    stated = zip(("HP", "LP", "N"), (highpass, lowpass, notch), strict=True)
    return " ".join(f"{name}:{hertz:.5g}Hz" for name, hertz in stated if 0 < (hertz or 0) < 1e9)


def untyped_kind(channel: Channel) -> str:
    """The kind in a format that takes for EEG whatever nobody has given a type."""
    return "eeg" if channel.kind == "misc" and not is_accessory(channel.name) else channel.kind


def with_kind(channel: Channel, kind: str | None) -> Channel:
    """The channel with the kind that its file states, which outranks what its label implies."""
    if kind is None or kind == channel.kind:
        return channel
    return replace(channel, kind=kind, position=None, bipolar=False)


def kind_of_type(stated: str, unit: str) -> str | None:
    """The kind for a channel type of BIDS, FieldTrip, EEGLAB or XDF; None if it says nothing."""
    word = stated.strip().lower().replace("_", "")
    if word in KINDS and word != "grad":
        return word
    if re.match(r"(meg)?ref(mag|grad|meg)|megref", word):
        return "ref_meg"
    if word.startswith(("meg", "grad")):
        # An axial gradiometer measures a difference in tesla, and is drawn as a magnetometer.
        return "grad" if "/" in unit or word.endswith("planar") else "mag"
    return next((kind for kind, pattern in _TYPES if re.search(pattern, word)), None)

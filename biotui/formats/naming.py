"""From the labels and units that a file spells to channels."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from biotui.model.channel import Channel
from biotui.model.labels import describe_labels
from biotui.model.text import plain

# The micro sign as it arrives from Shift-JIS, DOS code pages and double encoding.
_MICRO = re.compile(r"^(Âµ|Î¼|ƒÊ|\x83Ê|æ|ï¿½|\ufffd|\?|¦Ì|micro-?|mu)\s?(?=[VvSs]|T$)")
_VOLT_WORDS = {"µvolt": "µV", "uvolt": "uV", "millivolt": "mV", "volt": "V", "tesla": "T"}
_NO_UNIT = {"unknown", "n/a", "na", "none", "nan", "?", "-", "[]"}


def decode(raw: bytes) -> str:
    """UTF-8 where the bytes are valid as such, else the Western Windows code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def tidy_unit(unit: str) -> str:
    """The file's spelling, with a mangled micro sign repaired; empty when it states none."""
    word = plain(_MICRO.sub("µ", unit.strip())).strip()
    if word.lower() in _NO_UNIT:
        return ""
    return _VOLT_WORDS.get(word.lower().removesuffix("s"), word)


def unique_names(labels: Iterable[str]) -> list[str]:
    """Plain labels. A blank one becomes `#3`; a second `Cz` becomes `Cz (2)`."""
    names = [plain(label).strip() or f"#{i + 1}" for i, label in enumerate(labels)]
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
    labels: Sequence[str], units: Sequence[str] | str, sfreq: float, n_samples: int
) -> list[Channel]:
    """Channels with unique names, and the kinds and standard positions that the labels imply."""
    tidy = [tidy_unit(u) for u in ([units] * len(labels) if isinstance(units, str) else units)]
    told = describe_labels([plain(label).strip() for label in labels], tidy)
    return [
        Channel(name, t.kind, unit, sfreq, n_samples, t.position, bipolar=t.bipolar)
        for name, unit, t in zip(unique_names(labels), tidy, told, strict=True)
    ]


def with_kind(channel: Channel, kind: str | None) -> Channel:
    """The channel with the kind that its file states, which outranks what its label implies."""
    if kind is None or kind == channel.kind:
        return channel
    return replace(channel, kind=kind, position=None, bipolar=False)

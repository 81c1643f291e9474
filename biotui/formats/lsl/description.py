"""A stream's channels, from the free-form description that it carries."""

from dataclasses import dataclass, field, replace
from typing import Any

from biotui.formats.lsl.directory import Offer
from biotui.formats.naming import kind_of_type, make_channels, untyped_kind, with_kind
from biotui.model.channel import Channel


@dataclass(frozen=True)
class Description:
    """Read as XDF's conventions lay it out: `channels/channel` with `label`, `unit` and `type`."""

    labels: tuple[str, ...]
    units: tuple[str, ...]
    types: tuple[str, ...]
    device: str = field(default="", compare=False)
    warning: str = field(default="", compare=False)

    @classmethod
    def of(cls, info: Any, offer: Offer) -> "Description":
        desc, n = info.desc(), offer.n_channels
        listed: list[tuple[str, str, str]] = []
        entry = desc.child("channels").child("channel")
        while not entry.empty() and len(listed) <= n:
            label = entry.child_value("label") or entry.child_value("name")
            listed.append((label, entry.child_value("unit"), entry.child_value("type")))
            entry = entry.next_sibling("channel")
        warning = ""
        if len(listed) != n:
            amount = "more" if len(listed) > n else len(listed) or "none"
            warning = f"the stream has {n} channels and describes {amount}, so they are numbered"
            listed = [("", "", "")] * n
        labels, units, types = zip(*listed, strict=True)
        maker = desc.child("acquisition")
        words = (
            desc.child_value("manufacturer"),
            *map(maker.child_value, ("manufacturer", "model")),
        )
        device = " ".join(dict.fromkeys(filter(None, words)))
        return cls(labels, units, tuple(own or offer.type for own in types), device, warning)

    def channels(self, sfreq: float) -> tuple[Channel, ...]:
        channels = make_channels(self.labels, self.units, sfreq, 0)
        return tuple(map(_typed, channels, self.types))


def _typed(channel: Channel, stated: str) -> Channel:
    """Many programs call every channel EEG, so there a telling label comes first."""
    kind = kind_of_type(stated, channel.unit)
    if kind == "eeg":
        return replace(channel, kind=untyped_kind(channel))
    return with_kind(channel, kind)

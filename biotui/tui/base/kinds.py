"""Correcting the kind of a channel, or of all that are numbered like it."""

import re

from biotui.model.channel import KINDS, Channel
from biotui.model.errors import BiotuiError
from biotui.tui.base.dialogs import Picker
from biotui.tui.workspace import Workspace

_ABOUT = {
    "eeg": "An electrode on the scalp",
    "ieeg": "A depth, strip or grid contact",
    "mag": "A magnetometer or axial gradiometer",
    "grad": "A planar gradiometer",
    "ref_meg": "An MEG reference sensor",
    "eog": "Eye movements",
    "ecg": "The heart",
    "emg": "A muscle",
    "resp": "Breathing",
    "stim": "Trigger codes, which become events",
    "misc": "Anything else",
}


def choose_kind(space: Workspace, name: str) -> None:
    channels = space.source.channels
    if (channel := next((c for c in channels if c.name == name), None)) is None:
        raise BiotuiError(f"{name} was made by a step; set the kinds of the channels it comes from")
    alike = [c.name for c in channels if (c.kind, c.unit) == (channel.kind, channel.unit)]
    series = [c.name for c in channels if c.name in alike and _stem(c) == _stem(channel)]
    offered = [(name, "Only this channel", [name])]
    if len(series) > 1:
        offered.append((f"{series[0]} to {series[-1]}", f"Its series of {len(series)}", series))
    if len(alike) > len(series):
        offered.append((f"All {len(alike)}", f"Every {channel.kind} channel of its unit", alike))

    def chosen(i: int) -> None:
        def apply(scope: int) -> None:
            space.set_kinds(dict.fromkeys(offered[scope][2], KINDS[i]))

        if len(offered) == 1:
            apply(0)
        else:
            rows = [(title, about) for title, about, _ in offered]
            space.app.push_screen(Picker(f"Which channels are {KINDS[i]}?", rows, apply))

    rows = [(kind, _ABOUT[kind]) for kind in KINDS]
    space.app.push_screen(Picker(f"Kind of {name}", rows, chosen, KINDS.index(channel.kind)))


def _stem(channel: Channel) -> str:
    return re.sub(r"\d+", "#", channel.name)

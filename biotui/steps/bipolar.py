"""Bipolar derivations: differences between neighbouring electrodes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.labels import normalise
from biotui.model.montage import standard_positions
from biotui.model.recording import Piece, Recording
from biotui.steps.families import families, family_of, unit_factors
from biotui.steps.step import Unfit, warned
from compute.arrays import Array

CHAINS = (
    ("fp1", "f7", "t7", "p7", "o1"),
    ("fp2", "f8", "t8", "p8", "o2"),
    ("fp1", "f3", "c3", "p3", "o1"),
    ("fp2", "f4", "c4", "p4", "o2"),
    ("fz", "cz", "pz"),
)
"""The longitudinal montage (double banana)."""
Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Differences:
    parent: Recording
    terms: Sequence[tuple[int, int | None]]
    """For each channel: the parent's channel, and the one to subtract from it."""
    factors: Array

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        terms = [self.terms[i] for i in indices]
        needed = sorted({i for term in terms for i in term if i is not None})
        rows = dict(zip(needed, self.parent.samples(needed, piece.first, piece.last), strict=True))
        out = np.array([rows[plus] for plus, _ in terms])
        for row, (plus, minus) in zip(out, terms, strict=True):
            if minus is not None:
                row -= rows[minus] * (self.factors[minus] / self.factors[plus])
        return out


def bipolar(rec: Recording, indices: Sequence[int], named: Sequence[str] | None) -> Recording:
    """The pairs first, in place of the channels of their families; then the other channels."""
    if named:
        pairs = list(dict.fromkeys(_named_pair(rec, text) for text in named))
    else:
        pairs = [pair for family in families(rec, indices) for pair in _neighbours(rec, family)]
    if not pairs:
        raise Unfit("it needs two good channels of one kind that are not bipolar yet; name pairs")
    paired = {family_of(rec.channels[plus]) for plus, _ in pairs}
    replaced = {i for i in indices if family_of(rec.channels[i]) in paired}
    kept = [i for i in range(len(rec.channels)) if i not in replaced]
    channels, taken = [], {rec.channels[i].name for i in kept}
    for plus, minus in pairs:
        channel = derived_channel(rec.channels[plus], rec.channels[minus])
        while channel.name in taken:
            channel = replace(channel, name=channel.name + "'")
        taken.add(channel.name)
        channels.append(channel)
    source = Differences(rec, [*pairs, *((i, None) for i in kept)], unit_factors(rec))
    events = [
        replace(event, channel=name)
        for event in rec.events
        for name in _heirs(rec, event.channel, pairs, channels, taken)
    ]
    channels += [rec.channels[i] for i in kept]
    after = replace(rec, channels=tuple(channels), source=source, events=tuple(events), faces=())
    lost = [] if named else sorted(replaced - {i for pair in pairs for i in pair})
    return replace(after, warnings=warned(rec, lost, "{} left out: in no pair").warnings)


def _heirs(
    rec: Recording,
    name: str | None,
    pairs: Sequence[Pair],
    derived: Sequence[Channel],
    remaining: set[str],
) -> list[str | None]:
    """The channels that an event on `name` now concerns."""
    if name is None or name in remaining:
        return [name]
    members = ([rec.channels[i].name for i in pair] for pair in pairs)
    return [channel.name for channel, both in zip(derived, members, strict=True) if name in both]


def _neighbours(rec: Recording, family: Sequence[int]) -> list[Pair]:
    """The longitudinal chains, closing up over bad or absent sites; else neighbours in order."""
    good = [i for i in family if not (rec.channels[i].bad or rec.channels[i].bipolar)]
    if rec.channels[family[0]].kind == "ieeg":
        return _along_shafts(rec, good)
    sites = {normalise(rec.channels[i].name): i for i in reversed(good)}
    chains = [[sites[site] for site in chain if site in sites] for chain in CHAINS]
    pairs = list(dict.fromkeys(pair for chain in chains for pair in pairwise(chain)))
    if 2 * len({i for pair in pairs for i in pair}) > min(len(good), 19):
        return pairs
    return [(a, b) for a, b in pairwise(good) if rec.channels[a].patch == rec.channels[b].patch]


def _along_shafts(rec: Recording, contacts: Sequence[int]) -> list[Pair]:
    """Each contact and the next of its own shaft or strip, whatever their order in the file."""
    shafts: dict[str, dict[int, int]] = {}
    for i in contacts:
        if match := re.fullmatch(r"(.*?)(\d+)(\D*)", rec.channels[i].name):
            shafts.setdefault(match[1] + match[3], {})[i] = int(match[2])
    return [pair for own in shafts.values() for pair in pairwise(sorted(own, key=own.__getitem__))]


def _named_pair(rec: Recording, text: str) -> Pair:
    """Labels may hold hyphens too, so each is tried as the divide."""
    for hyphen in re.finditer("-", text):
        with suppress(BiotuiError):
            plus, minus = (
                rec.index(s.strip()) for s in (text[: hyphen.start()], text[hyphen.end() :])
            )
            break
    else:
        raise Unfit(f"{text!r} is not two of its channels; write a pair as Fp1-F7")
    if family_of(rec.channels[plus])[1:] != family_of(rec.channels[minus])[1:]:
        raise Unfit(f"the channels of {text!r} differ in unit or rate; pair ones that agree")
    return plus, minus


def derived_channel(plus: Channel, minus: Channel) -> Channel:
    position = None
    if plus.position and minus.position:
        ends = np.array([plus.position, minus.position])
        middle = ends.mean(axis=0)
        if ends[0, 2] != ends[1, 2] or ends[0, 2] != 0:  # On the scalp, unless the layout is flat.
            middle *= np.linalg.norm(ends, axis=1).mean() / max(np.linalg.norm(middle), 1e-30)
        position = (float(middle[0]), float(middle[1]), float(middle[2]))
    name, bad = f"{_electrode(plus)}-{_electrode(minus)}", plus.bad or minus.bad
    return replace(plus, name=name, position=position, bipolar=True, bad=bad, limits=None)


def _electrode(channel: Channel) -> str:
    """`Fp1` for `EEG Fp1-REF`; any other label as it is."""
    if normalise(channel.name) not in standard_positions():
        return channel.name
    words = re.findall(r"[A-Za-z0-9]+", channel.name)
    return next((w for w in words if normalise(w) == normalise(channel.name)), channel.name)

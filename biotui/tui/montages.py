"""Montages: what the browser shows of the electrodes. Analyses and exports never see one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from biotui.model.errors import BiotuiError
from biotui.model.labels import normalise
from biotui.model.recording import Piece, Recording, Source
from biotui.steps import apply_steps
from biotui.steps.bipolar import CHAINS, Differences, derived_channel
from biotui.steps.families import family_of, unit_factors
from biotui.tui.shown import AS_RECORDED, Page
from compute.arrays import Array

AVERAGE = "average"
_ACROSS = (
    "f7 fp1 fp2 f8",
    "f7 f3 fz f4 f8",
    "a1 t7 c3 cz c4 t8 a2",
    "p7 p3 pz p4 p8",
    "p7 o1 o2 p8",
)
BUILT_IN: Mapping[str, tuple[str, ...]] = {
    AS_RECORDED: (),
    "double banana": tuple(f"{a}-{b}" for chain in CHAINS for a, b in pairwise(chain)),
    "transverse": tuple(f"{a}-{b}" for row in _ACROSS for a, b in pairwise(row.split())),
    AVERAGE: (),
    "sleep": ("f4-m1", "c4-m1", "o2-m1", "f3-m2", "c3-m2", "o1-m2", "e1-m2", "e2-m2"),
}
_STAND_INS = {"m1": "a1", "m2": "a2", "a1": "m1", "a2": "m2", "e1": "loc", "e2": "roc"}
_EAR = re.compile(r"(?<=[\dz])[\s_:/-]*[am]([12])[\s.)]*$")
_AVERAGED = -1
_Term = tuple[int, int | None]
"""A channel, and what is taken from it: another, `_AVERAGED` for the average, or nothing."""


@dataclass(frozen=True, eq=False)
class _Mixed:
    """Each trace from one of several sources."""

    sources: Sequence[Source]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        rows: dict[int, Array] = {}
        for source in {self.sources[i] for i in indices}:
            own = [i for i in indices if self.sources[i] is source]
            rows.update(zip(own, source.read(own, piece), strict=True))
        return np.array([rows[i] for i in indices])


def in_montage(rec: Recording, name: str, traces: Sequence[str]) -> Page:
    """The `traces` first, in place of all channels of their kinds; then other known kinds."""
    if name == AVERAGE:
        return Page(_averaged(rec), name)
    if not traces:
        return Page(rec)
    sites = _Sites(rec)
    found = {text: sites.term(text) for text in traces}
    terms = list(dict.fromkeys(term for term in found.values() if term))
    if not terms:
        wanted = ", ".join(map(spelled, traces[:3]))
        raise BiotuiError(f"{rec.name} lacks the electrodes of {name!r}, such as {wanted}")
    kinds = {"misc", *(rec.channels[plus].kind for plus, _ in terms)}
    terms += [(i, None) for i, channel in enumerate(rec.channels) if channel.kind not in kinds]
    channels, derived = [], dict[str, tuple[str, ...]]()
    for plus, minus in terms:
        own = [rec.channels[i] for i in (plus, minus) if i is not None and i != _AVERAGED]
        channel = derived_channel(*own) if len(own) == 2 else own[0]
        channels.append(
            replace(channel, name=f"{channel.name}-avg") if minus == _AVERAGED else channel
        )
        if minus is not None:
            derived[channels[-1].name] = tuple(c.name for c in own)
    pairs = [(plus, None if minus == _AVERAGED else minus) for plus, minus in terms]
    plain = to_average = Differences(rec, pairs, unit_factors(rec))
    if any(minus == _AVERAGED for _, minus in terms):
        to_average = replace(plain, parent=_averaged(rec))
    source = _Mixed([to_average if minus == _AVERAGED else plain for _, minus in terms])
    shown = replace(rec, channels=tuple(channels), source=source, faces=())
    return Page(shown, name, derived, tuple(text for text, term in found.items() if not term))


def spelled(trace: str) -> str:
    """`Fp1-F7` for a built-in montage's `fp1-f7`."""
    return "-".join(site.capitalize() for site in trace.split("-")) if trace.islower() else trace


def _averaged(rec: Recording) -> Recording:
    return apply_steps(rec, ["reference:average"])


class _Sites:
    """Finds channels by label or by site, whatever the file's spelling."""

    def __init__(self, rec: Recording) -> None:
        self.channels = rec.channels
        self.labels = {c.name.lower(): i for i, c in reversed(list(enumerate(rec.channels)))}
        self.sites: dict[str, list[int]] = {}
        for i, channel in enumerate(rec.channels):
            site = re.sub(r"^eog(?=e[12]|[lr]oc)", "", normalise(channel.name))
            self.sites.setdefault(site, []).append(i)

    def _ear(self, i: int) -> str:
        """The ear that a label such as `C3-A2` names as its reference."""
        ear = _EAR.search(self.channels[i].name.lower())
        return ear[1] if ear else ""

    def _named(self, text: str) -> list[int]:
        site = normalise(text)
        if text.strip().lower() in self.labels:
            return [self.labels[text.strip().lower()]]
        return self.sites.get(site) or self.sites.get(_STAND_INS.get(site, site), [])

    def term(self, text: str) -> _Term | None:
        if text.lower() in self.labels:
            return self.labels[text.lower()], None
        for hyphen in re.finditer("-", text):  # Labels may hold hyphens too.
            if term := self._pair(text[: hyphen.start()], text[hyphen.end() :].strip()):
                return term
        single = "-" not in text or "-" in normalise(text)  # A pair that was recorded as one.
        return next(((i, None) for i in self._named(text)), None) if single else None

    def _pair(self, first: str, second: str) -> _Term | None:
        for plus in self._named(first):
            if second.lower() == "avg":
                return (plus, _AVERAGED) if self.channels[plus].kind == "eeg" else None
            if re.fullmatch(f"[am]{self._ear(plus)}", second.lower()):
                return plus, None  # It was recorded against that ear.
            for minus in self._named(second):
                alike = family_of(self.channels[plus])[1:] == family_of(self.channels[minus])[1:]
                # Against different ears, the difference would hold that of the ears too.
                if alike and plus != minus and self._ear(plus) == self._ear(minus):
                    return plus, minus
        return None

"""Who is compared with whom."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from biotui.model.errors import BiotuiError, suggest
from biotui.model.text import count
from biotui.study.groups import Member, some
from biotui.study.measures import mean
from biotui.study.settings import CompareSettings
from biotui.study.tidy import short_names
from compute.arrays import Array


@dataclass(frozen=True)
class Side:
    """One group or condition."""

    name: str
    trials: Mapping[str, Sequence[int]]
    """Each subject's recordings, as rows of the measures."""

    def average(self, values: Array) -> Array:
        """Subjects x channels. The subject is the unit of the test, however many trials it has."""
        return np.array([mean(values[list(rows)]) for rows in self.trials.values()])


@dataclass(frozen=True)
class Design:
    sides: tuple[Side, Side]
    paired: bool
    """Then both sides have the same subjects in the same order."""
    warnings: tuple[str, ...]


def lay_design(source: str, members: Mapping[str, Member], settings: CompareSettings) -> Design:
    """`members` are in the order of the measures' rows; `source` is what named them."""
    groups: dict[str, dict[str, list[int]]] = {}
    unnamed = short_names([m.subject for m in members.values() if os.path.isabs(m.subject)])
    for row, (subject, group) in enumerate(members.values()):
        groups.setdefault(group, {}).setdefault(unnamed.get(subject, subject), []).append(row)
    names = _two_names(source, list(groups), settings.between)
    first, second = (groups[name] for name in names)
    both, warnings = [subject for subject in first if subject in second], []
    paired = bool(both) if settings.paired is None else settings.paired
    if paired and settings.paired is None:
        warnings.append("subjects occur in both groups and were paired; else add --no-paired")
    if paired:
        if lone := [subject for subject in (*first, *second) if subject not in both]:
            warnings.append(f"{count(len(lone), 'subject')} left out, unpaired: {some(lone)}")
        first, second = ({subject: side[subject] for subject in both} for side in (first, second))
    for name, side in zip(names, (first, second), strict=True):
        if len(side) < 2:
            whom = "both groups share" if paired else f"{name!r} has"
            remedy = "a test needs two" + ", or add --no-paired" * paired
            raise BiotuiError(
                f"{source}: {whom} {count(len(side), 'subject')} with results; {remedy}"
            )
    return Design((Side(names[0], first), Side(names[1], second)), paired, tuple(warnings))


def _two_names(source: str, found: list[str], between: tuple[str, ...] | None) -> list[str]:
    if between is None:
        if len(found) != 2:
            remedy = "choose two with --between A,B" if len(found) > 2 else "a test needs two"
            listed = f"{count(len(found), 'group')} with results ({some(found)})"
            raise BiotuiError(f"{source}: it has {listed}; {remedy}")
        return found
    known = {name.casefold(): name for name in found}
    for name in between:
        if name.casefold() not in known:
            raise BiotuiError(f"{source}: no group {name!r}; {suggest(name, found)}")
    if len(between) != 2 or between[0].casefold() == between[1].casefold():
        raise BiotuiError("between: name two different groups, as in --between A,B")
    return [known[name.casefold()] for name in between]

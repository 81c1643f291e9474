"""Typed parameters, declared once as dataclass fields.

Forms, command flags, Python keywords, recipe entries and reference pages are all made from
`describe`; every value from any of them passes through `build`.
"""

import dataclasses
import math
import os
import re
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar

from biotui.model.errors import BiotuiError, suggest
from biotui.model.text import parse_time

P = TypeVar("P")
Role = Literal["", "time", "channel", "file", "event", "limit"]
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_ITEM = re.compile(r"\s*((?>\\[\\,\s]|[^,])*?)\s*(?:,|\Z)")
_ESCAPED = re.compile(r"\\([\\,\s])")
_TO_ESCAPE = re.compile(r",|\A\s|\s\Z|\\(?=[\\,\s]|\Z)")


def param(
    default: Any,
    help: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    role: Role = "",
    nudge: float | None = None,
) -> Any:
    """Declare a field of a parameter dataclass.

    The annotation gives the type: bool, int, float, str, a `Literal` of strings, a tuple of
    numbers or strings, or any of these `| None`, where None means automatic. `low` and `high` are
    inclusive. A "time" also reads `5m` and `01:30`; a "limit" is text, and reads None as `none`.
    With `nudge`, keys on the result screen move the value in steps of that size (a negative
    `nudge` multiplies by its magnitude instead).
    """
    notes = {"help": help, "unit": unit, "low": low, "high": high, "role": role, "nudge": nudge}
    return dataclasses.field(default=default, metadata=notes)


@dataclass(frozen=True)
class NoParams:
    """For an analysis or a step without parameters."""


@dataclass(frozen=True)
class Param:
    """One declared parameter."""

    name: str
    type: type
    default: Any
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    role: Role = ""
    nudge: float | None = None
    choices: tuple[str, ...] = ()
    optional: bool = False
    many: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def parse(self, value: Any) -> Any:
        """The checked value, from text or from a Python value."""
        word = value.strip() if isinstance(value, str) else None
        automatic = word == "" or (word == "auto" and word not in self.choices)
        if self.optional and (value is None or automatic):
            return None
        if not self.many:
            return self._one(value)
        if word is not None:
            value = split_list(value)
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        if not isinstance(value, Iterable):
            value = [value]
        return tuple(self._one(item) for item in value)

    def text(self, value: Any) -> str:
        """The text that `parse` reads back as `value`."""
        if value is None:
            return ""
        if isinstance(value, tuple | list):
            return join_list(self.text(item) for item in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)

    def _one(self, value: Any) -> Any:
        if self.type is bool:
            if str(value).strip().lower() not in _TRUTH:
                raise BiotuiError(f"{self.name}: {value!r} is not yes or no")
            return _TRUTH[str(value).strip().lower()]
        if self.type is not str:
            return self._number(value)
        if value is None and self.role == "limit":
            return "none"
        if value is None:
            raise BiotuiError(f"{self.name} needs a value")
        word = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        if self.choices and word not in self.choices:
            raise BiotuiError(f"{self.name}: unknown value {word!r}; {suggest(word, self.choices)}")
        return word

    def _number(self, value: Any) -> float:
        timed = self.role == "time"
        try:
            amount = parse_time(value) if timed and isinstance(value, str) else float(value)
        except (TypeError, ValueError, OverflowError):
            amount = math.nan
        if not math.isfinite(amount):
            wanted = "a time; write seconds (90), 5m or 01:30" if timed else "a number"
            raise BiotuiError(f"{self.name}: {value!r} is not {wanted}")
        if self.type is int and not amount.is_integer():
            raise BiotuiError(f"{self.name}: {value!r} is not a whole number")
        if self.low is not None and amount < self.low:
            raise BiotuiError(f"{self.name}: {amount:g} is too low; use at least {self.low:g}")
        if self.high is not None and amount > self.high:
            raise BiotuiError(f"{self.name}: {amount:g} is too high; use at most {self.high:g}")
        return self.type(amount)


def split_list(text: str) -> list[str]:
    """The items between commas. A backslash protects a comma, a space or another backslash."""
    items = (found[1] for found in _ITEM.finditer(text))
    return [_ESCAPED.sub(r"\1", item) for item in items if item]


def join_list(items: Iterable[str]) -> str:
    """The text that `split_list` takes apart again, whatever the items hold."""
    text = ",".join(_TO_ESCAPE.sub(r"\\\g<0>", item) for item in items)
    return "auto," if text == "auto" else text


def describe(cls: Any) -> tuple[Param, ...]:
    """The parameters that the dataclass `cls` declares, in order."""
    return _described(cls)


@cache
def _described(cls: Any) -> tuple[Param, ...]:
    hints = typing.get_type_hints(cls)
    found = []
    for field in dataclasses.fields(cls):
        hint, traits = hints[field.name], dict(field.metadata)
        if typing.get_origin(hint) in (types.UnionType, typing.Union):
            hint, traits["optional"] = typing.get_args(hint)[0], True
        if typing.get_origin(hint) is tuple:
            hint, traits["many"] = typing.get_args(hint)[0], True
        if typing.get_origin(hint) is Literal:
            hint, traits["choices"] = str, typing.get_args(hint)
        found.append(Param(field.name, hint, field.default, **traits))
    return tuple(found)


def build(cls: type[P], values: Mapping[str, Any]) -> P:
    """An instance of `cls` from named values, with defaults for the rest."""
    declared = {p.name: p for p in describe(cls)}
    parsed = {}
    for key, value in values.items():
        name = key.replace("-", "_")
        if name not in declared:
            raise BiotuiError(f"unknown parameter {key!r}; {suggest(name, declared)}")
        parsed[name] = declared[name].parse(value)
    return cls(**parsed)


def changed(params: Any) -> dict[str, Any]:
    """The values of a parameter dataclass that differ from their defaults."""
    values = {p: getattr(params, p.name) for p in describe(type(params))}
    return {p.name: value for p, value in values.items() if value != p.default}


def as_flags(cls: type, values: Mapping[str, Any]) -> list[str]:
    """The command-line words that set `values`."""
    words = []
    for p in describe(cls):
        if p.name not in values:
            continue
        value = values[p.name]
        text = p.text(value)
        if isinstance(value, bool):
            words.append(p.flag if value else "--no-" + p.flag[2:])
        else:
            words += [f"{p.flag}={text}"] if text.startswith("-") else [p.flag, text]
    return words

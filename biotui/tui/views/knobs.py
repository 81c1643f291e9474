"""The parameters of a result that keys can move."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from biotui.draw.cells import DIM, FOCUS, Span
from biotui.model.errors import BiotuiError
from biotui.model.params import Param
from biotui.model.result import Request, Result
from biotui.model.units import number


class Knobs:
    def __init__(self, params: Sequence[Param]) -> None:
        self.params = [p for p in params if p.nudge]
        self.current = 0

    def next(self) -> None:
        self.current = (self.current + 1) % len(self.params)

    def select(self, name: str) -> None:
        self.current = next((i for i, p in enumerate(self.params) if p.name == name), self.current)

    def value(self, request: Request, result: Result) -> Any:
        p = self.params[self.current]
        value = request.params.get(p.name, p.default)
        return result.summary.get(p.name) if value is None else value

    def spans(self, request: Request, result: Result) -> list[Span]:
        p, value = self.params[self.current], self.value(request, result)
        text = f"{number(float(value), 4)} {p.unit}" if isinstance(value, Real) else "none"
        automatic = request.params.get(p.name, p.default) is None
        return [
            (f"{p.name.replace('_', ' ')} {text}".rstrip(), FOCUS),
            (" auto" if automatic else "", DIM),
        ]

    def turned(self, request: Request, result: Result, direction: int) -> Request:
        p, value = self.params[self.current], self.value(request, result)
        assert p.nudge
        if not isinstance(value, Real) or value != value:
            moved = float(p.low or request.start or 0) + abs(p.nudge)
        elif p.nudge > 0:
            moved = float(value) + direction * p.nudge
        else:
            moved = float(value) * (-p.nudge) ** direction
        if p.type is int:
            moved = round(moved) + direction if round(moved) == value else round(moved)
        moved = p.type(float(f"{moved:.6g}"))
        if (p.low is not None and moved < p.low) or (p.high is not None and moved > p.high):
            raise BiotuiError(f"{p.name} cannot go {'higher' if direction > 0 else 'lower'}")
        return replace(request, params={**request.params, p.name: moved})

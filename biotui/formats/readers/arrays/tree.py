"""The contents of a container: dictionaries, lists, strings and matrices that are read lazily."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from biotui.formats.files import Store
from biotui.formats.samples import MatrixSource, SampleType, read_series
from biotui.model.channel import Run
from biotui.model.recording import Piece
from compute.arrays import Array

SMALL = 4096
"""Values up to which a matrix is read with the tree."""
MAX_DEPTH = 24
_FEW = 64
"""A longer array of structs is a table, not a list of recordings."""
_MAX_LOAD = 2**23

Node = Any
"""A `Matrix`, a string, a list or a dictionary of nodes, or None for anything else."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix(ABC):
    """Numbers: a vector, a plane, or planes (trials) that are stored one after another."""

    stored_shape: tuple[int, ...]
    """The slowest axis first."""
    fortran: bool = False
    """Its author sees the axes in the opposite order, as in MATLAB."""
    attributes: Mapping[str, Node] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return math.prod(self.stored_shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stored_shape[::-1] if self.fortran else self.stored_shape

    @property
    def plane(self) -> tuple[int, ...]:
        """Rows and columns of one plane, as its author sees them."""
        stored = (1, 1, *self.stored_shape)[-2:]
        return stored[::-1] if self.fortran else stored

    @property
    def n_planes(self) -> int:
        return math.prod(self.stored_shape[:-2])

    def values(self) -> Array:
        """All of it, in `shape`."""
        with np.errstate(all="ignore"):
            whole = np.asarray(self.flat(), np.float64).reshape(self.stored_shape)
        return whole.T if self.fortran else whole

    @abstractmethod
    def flat(self) -> Array: ...

    @abstractmethod
    def take(
        self, plane: int, across: bool, indices: Sequence[int], start: int, stop: int
    ) -> Array:
        """Indices x samples. With `across`, the indices count along the fastest stored axis."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldMatrix(Matrix):
    array: Array

    def flat(self) -> Array:
        return self.array

    def take(
        self, plane: int, across: bool, indices: Sequence[int], start: int, stop: int
    ) -> Array:
        stored = self.array.reshape(-1, *(1, 1, *self.stored_shape)[-2:])[plane]
        return (stored.T if across else stored)[list(indices), start:stop]


def held(array: Array, fortran: bool = False) -> HeldMatrix:
    return HeldMatrix(stored_shape=array.shape, fortran=fortran, array=array)


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredMatrix(Matrix):
    store: Store
    offset: int
    type: SampleType

    def flat(self) -> Array:
        out = np.empty(self.size)
        read_series(self.store, self.offset, self.type, out)
        return out

    def take(
        self, plane: int, across: bool, indices: Sequence[int], start: int, stop: int
    ) -> Array:
        slow, fast = (1, 1, *self.stored_shape)[-2:]
        n_channels, n = (fast, slow) if across else (slow, fast)
        offset = self.offset + plane * slow * fast * self.type.size
        source = MatrixSource(self.store, offset, self.type, n_channels, n, across)
        return source.read(indices, Piece(start, stop, Run(0, n, 0)))


@dataclass(frozen=True, eq=False)
class PlanesSource:
    """The planes of some matrices as consecutive stretches of a recording."""

    matrices: Sequence[Matrix]
    channel_axis: int
    """0 where each row is a channel, 1 where each column is."""

    @cached_property
    def _planes(self) -> list[tuple[Matrix, int]]:
        return [(matrix, i) for matrix in self.matrices for i in range(matrix.n_planes)]

    @cached_property
    def starts(self) -> list[int]:
        """Each plane's first stored sample, and at last their number."""
        lengths = [matrix.plane[1 - self.channel_axis] for matrix, _ in self._planes]
        return np.cumsum([0, *lengths]).tolist()

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        at = bisect_right(self.starts, piece.start) - 1
        (matrix, plane), first = self._planes[at], self.starts[at]
        across = bool(self.channel_axis) != matrix.fortran
        with np.errstate(all="ignore"):
            taken = matrix.take(plane, across, indices, piece.start - first, piece.stop - first)
            out = np.ascontiguousarray(taken, np.float64)
        out[np.isinf(out)] = np.nan
        return out


def walk(node: Node, path: str = "") -> Iterator[tuple[str, Node, Mapping[str, Node]]]:
    """Every named node, with its dotted path and the dictionary that holds it."""
    if isinstance(node, list) and len(node) <= _FEW and all(isinstance(x, dict) for x in node):
        node = {str(i + 1): element for i, element in enumerate(node)}
    if isinstance(node, dict):
        for key, child in node.items():
            yield path + key, child, node
            yield from walk(child, f"{path}{key}.")


def lookup(node: Node, *names: str) -> Node:
    """The first of these lower-case fields that a dictionary has, in any case, else None."""
    if not isinstance(node, Mapping):
        return None
    present = {key.lower().replace("_", ""): value for key, value in node.items()}
    return next((present[name] for name in names if present.get(name) is not None), None)


def numbers(node: Node) -> Array:
    """A matrix's values; empty for anything else, and for one too large to be a mere field."""
    return node.values() if isinstance(node, Matrix) and node.size <= _MAX_LOAD else np.empty(0)


def scalar(node: Node) -> float | None:
    if isinstance(node, list) and len(node) == 1:
        return scalar(node[0])
    if not (isinstance(node, Matrix) and node.size == 1):
        return None
    value = node.values().item()
    return value if math.isfinite(value) else None


def word(node: Node) -> str:
    """A string, or a number written as one; else empty."""
    if isinstance(node, list) and len(node) == 1:
        return word(node[0])
    if isinstance(node, str):
        return node.strip()
    return "" if (value := scalar(node)) is None else f"{value:.12g}"


def words(node: Node) -> list[str]:
    return [word(item) for item in items(node)] if isinstance(node, list | str) else []


def items(node: Node) -> list[Node]:
    """A cell or struct array's elements. MATLAB does not tell one element from a list of one."""
    return node if isinstance(node, list) else [] if node is None else [node]

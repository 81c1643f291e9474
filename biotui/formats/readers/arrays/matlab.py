"""MATLAB files of versions 4 and 5 (which `-v6` and `-v7` also write).

Read by hand: `scipy.io.loadmat` holds every variable in memory, and one damaged byte can make it
crash the whole process.
"""

import math
import struct
import zlib
from dataclasses import dataclass

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, Store
from biotui.formats.limits import CHUNK, MAX_HEADER, MAX_ITEMS
from biotui.formats.naming import decode
from biotui.formats.readers.arrays.tree import MAX_DEPTH, SMALL, HeldMatrix, Node, StoredMatrix
from biotui.formats.samples import SampleType
from biotui.formats.spool import Spool
from biotui.model.errors import BiotuiError
from compute.arrays import Array

_V4_TYPES = ("float64", "float32", "int32", "int16", "uint16", "uint8")
_TYPES = {1: "int8", 2: "uint8", 3: "int16", 4: "uint16", 5: "int32", 6: "uint32", 7: "float32"}
_TYPES |= {9: "float64", 12: "int64", 13: "uint64", 16: "uint8", 17: "uint16", 18: "uint32"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _OBJECT, _CHAR, _NUMERIC = 1, 2, 3, 4, range(6, 16)
_COMPLEX = 0x800
_WINDOW = 2**16
SKIPPED = ("cfg", "history", "urevent", "urchanlocs")
"""Toolboxes' records of earlier processing, which can be far larger than the rest."""


def read_v4(opening: Opening) -> dict[str, Node]:
    file, at, tree = DataFile.at(opening.path), 0, dict[str, Node]()
    while len(raw := file.read(at, 20)) == 20 and len(tree) < SMALL:
        order = "<" if 0 <= struct.unpack("<i", raw[:4])[0] < 1000 else ">"
        code, rows, columns, imaginary, name_length = struct.unpack(order + "5I", raw)
        if code // 10 % 100 >= len(_V4_TYPES) or name_length > 256:
            raise _damaged(opening)
        stored = SampleType(_V4_TYPES[code // 10 % 100], order == ">")
        name, start = decode(file.read(at + 20, name_length).strip(b"\0")), at + 20 + name_length
        at = start + rows * columns * stored.size * (2 if imaginary else 1)
        if at > file.size:
            raise _damaged(opening)
        matrix = StoredMatrix(
            stored_shape=(columns, rows), fortran=True, store=file, offset=start, type=stored
        )
        if code % 10 == 1 and 0 < matrix.size < MAX_HEADER:
            tree[name] = characters(matrix.values())
        else:
            tree[name] = None if imaginary or code % 10 or not matrix.size else matrix
    return tree


def read_v5(opening: Opening) -> dict[str, Node]:
    file = DataFile.at(opening.path)
    order = ">" if file.read(126, 2) == b"MI" else "<"
    plain, unpacked = _Parser(opening, file, order), _Parser(opening, Spool(), order)
    at, tree = 128, {}
    while at + 8 <= file.size:
        kind, start, size, following = plain.tag(at, file.size)
        parser, at = plain, following
        if kind == _COMPRESSED:
            parser, at = unpacked, start + size
            kind, start, size, _ = parser.tag(*_inflate(opening, file, start, size, parser.store))
        if kind != _MATRIX:
            raise _damaged(opening)
        name, node = parser.matrix(start, start + size, 0)
        if name:
            tree[name] = node
    return tree


def characters(codes: Array) -> str | list[str]:
    """The rows of a character matrix."""
    units = np.clip(np.nan_to_num(codes), 0, 0xFFFF).astype("<u2").reshape(len(codes), -1)
    rows = [row.tobytes().decode("utf-16-le", "replace").rstrip("\0") for row in units]
    return rows[0] if len(rows) == 1 else rows


def _inflate(opening: Opening, file: DataFile, at: int, size: int, spool: Store) -> tuple[int, int]:
    """Unpack one variable to the end of the spool, and give its span there."""
    assert isinstance(spool, Spool)
    stream, begin = zlib.decompressobj(), spool.size
    for first in range(at, at + size, CHUNK):
        opening.progress(first / file.size, "Unpacking")
        packed = file.read(first, min(CHUNK, at + size - first))
        try:
            while raw := stream.decompress(packed, CHUNK):
                opening.check_expansion(spool.size + len(raw), file.size)
                spool.append(raw)
                packed = stream.unconsumed_tail
        except zlib.error:
            raise _damaged(opening) from None
    return begin, spool.size


def _damaged(opening: Opening) -> BiotuiError:
    return opening.error("the MATLAB file is damaged or cut short; copy or save it again")


@dataclass
class _Parser:
    opening: Opening
    store: Store
    order: str
    n_items: int = 0
    _window: bytes = b""
    _window_start: int = 0

    def fetch(self, at: int, n: int) -> bytes:
        if n > MAX_HEADER:
            raise _damaged(self.opening)
        if not 0 <= at - self._window_start <= len(self._window) - n:
            self._window, self._window_start = self.store.read(at, max(n, _WINDOW)), at
        return self._window[at - self._window_start : at - self._window_start + n]

    def tag(self, at: int, end: int) -> tuple[int, int, int, int]:
        """An element's type, where its data begin, their size, and where the next one begins."""
        if at + 8 > end:
            raise _damaged(self.opening)
        kind, size = struct.unpack(self.order + "II", self.fetch(at, 8))
        if 0 < kind >> 16 <= 4:  # Up to four bytes share the tag.
            return kind & 0xFFFF, at + 4, kind >> 16, at + 8
        if at + 8 + size > end:
            raise _damaged(self.opening)
        return kind, at + 8, size, at + 8 + -(-size // 8) * 8

    def array(self, at: int, end: int) -> tuple[Array, int]:
        kind, start, size, following = self.tag(at, end)
        dtype = self._type(kind).numpy
        return np.frombuffer(self.fetch(start, size), dtype, size // dtype.itemsize), following

    def matrix(self, at: int, end: int, depth: int) -> tuple[str, Node]:
        self.n_items += 1
        if self.n_items > MAX_ITEMS:
            raise self.opening.error(f"more than {MAX_ITEMS} fields; save only the recording")
        if not self.n_items % 4096:
            self.opening.progress(at / self.store.size, "Reading variables")
        if at == end or depth > MAX_DEPTH:
            return "", None
        flags, at = self.array(at, end)
        kind = int(flags[0]) & 0xFF if len(flags) and flags.dtype.kind == "u" else 0
        if kind not in (_CELL, _STRUCT, _OBJECT, _CHAR, *_NUMERIC):
            return "", None
        dimensions, at = self.array(at, end)
        name, at = self.array(at, end)
        if dimensions.dtype.kind not in "iu" or not 1 < len(dimensions) < 32 or min(dimensions) < 0:
            raise _damaged(self.opening)
        shape = tuple(dimensions.tolist())
        node: Node = None
        if not math.prod(shape):
            node = "" if kind == _CHAR else None
        elif kind == _CHAR:
            node = self._text(at, end, shape)
        elif kind == _CELL:
            node = self._children(at, end, [""], math.prod(shape), depth)
        elif kind in (_STRUCT, _OBJECT):
            at = self.tag(at, end)[3] if kind == _OBJECT else at
            node = self._struct(at, end, math.prod(shape), depth)
        elif not int(flags[0]) & _COMPLEX:
            node = self._numeric(at, end, shape[::-1])
        return decode(name.tobytes()), node

    def _type(self, kind: int) -> SampleType:
        if kind not in _TYPES:
            raise _damaged(self.opening)
        return SampleType(_TYPES[kind], self.order == ">")

    def _numeric(self, at: int, end: int, shape: tuple[int, ...]) -> Node:
        kind, start, size, _ = self.tag(at, end)
        stored = self._type(kind)
        if size != math.prod(shape) * stored.size:
            raise _damaged(self.opening)
        if math.prod(shape) <= SMALL:
            return HeldMatrix(stored_shape=shape, fortran=True, array=self.array(at, end)[0])
        return StoredMatrix(
            stored_shape=shape, fortran=True, store=self.store, offset=start, type=stored
        )

    def _text(self, at: int, end: int, shape: tuple[int, ...]) -> Node:
        kind, _, size, _ = self.tag(at, end)
        if size > MAX_HEADER:
            return None
        codes = self.array(at, end)[0]
        if kind == _UTF8:
            codes = np.frombuffer(decode(codes.tobytes()).encode("utf-16-le"), "<u2")
        if not len(codes) or len(codes) % shape[0]:
            return ""
        return characters(codes.reshape(-1, shape[0]).T)

    def _struct(self, at: int, end: int, n: int, depth: int) -> Node:
        width, at = self.array(at, end)
        raw, at = self.array(at, end)
        if len(width) != 1 or width.dtype.kind not in "iu" or width[0] < 1 or not len(raw):
            return None
        packed, step = raw.tobytes(), int(width[0])
        starts = range(0, len(packed), step)
        fields = [decode(packed[i : i + step].partition(b"\0")[0]) for i in starts]
        values, k = self._children(at, end, fields, n, depth), len(fields)
        elements = [dict(zip(fields, values[i * k : (i + 1) * k], strict=True)) for i in range(n)]
        return elements[0] if n == 1 else elements

    def _children(self, at: int, end: int, fields: list[str], n: int, depth: int) -> list[Node]:
        children = []
        for _ in range(n):
            for name in fields:
                _, start, size, at = self.tag(at, end)
                wanted = name not in SKIPPED
                children.append(self.matrix(start, start + size * wanted, depth + 1)[1])
        return children

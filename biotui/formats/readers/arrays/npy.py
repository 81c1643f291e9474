"""NumPy's `.npy` and `.npz`. Nothing is ever unpickled."""

import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, Store
from biotui.formats.limits import CHUNK, MAX_HEADER
from biotui.formats.readers.arrays.tree import Node, StoredMatrix
from biotui.formats.samples import SampleType
from biotui.formats.spool import Spool


def read_npy(opening: Opening) -> dict[str, Node]:
    file = DataFile.at(opening.path)
    with file.opened() as stream:
        header = _header(opening, stream)
        return {"data": _array(opening, header, file, stream.tell())}


def read_npz(opening: Opening) -> dict[str, Node]:
    tree, spool, packed = {}, Spool(), opening.path.stat().st_size
    with zipfile.ZipFile(opening.path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        total = sum(member.file_size for member in members)
        opening.check_expansion(total, packed)
        for member in members:
            with archive.open(member) as stream:
                header, start = _header(opening, stream), spool.size
                while raw := stream.read(CHUNK):
                    opening.progress(spool.size / total, "Unpacking")
                    spool.append(raw)
            tree[member.filename.removesuffix(".npy")] = _array(opening, header, spool, start)
    return tree


_Header = tuple[tuple[int, ...], bool, np.dtype]


def _header(opening: Opening, stream: IO[bytes]) -> _Header:
    try:
        old = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception:  # The header is Python text, and its parser has many ways to fail.
        raise opening.error("the NumPy header is damaged; copy or save the file again") from None


def _array(opening: Opening, header: _Header, store: Store, offset: int) -> Node:
    shape, fortran, dtype = header
    n_bytes = math.prod(shape) * dtype.itemsize
    if dtype.kind not in "iufUS" or not n_bytes:
        return None
    if min(shape, default=0) < 0 or offset + n_bytes > store.size:
        raise opening.error(f"it is too short for an array of shape {shape}; copy the file again")
    if dtype.kind in "US":
        texts = np.frombuffer(store.read(offset, n_bytes), dtype) if n_bytes < MAX_HEADER else None
        return None if texts is None else texts.astype(str).tolist()
    if fortran and len(shape) > 2:
        raise opening.error("its trials are stored in Fortran order; save the array in C order")
    return StoredMatrix(
        stored_shape=shape[::-1] if fortran else shape,
        fortran=fortran,
        store=store,
        offset=offset,
        type=SampleType(dtype.name, dtype.byteorder == ">"),
    )

"""HDF5 files, and the MATLAB v7.3 files that are made of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import h5py
import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.guard import guarded
from biotui.formats.limits import CHUNK, MAX_HEADER, MAX_ITEMS
from biotui.formats.naming import decode
from biotui.formats.readers.arrays.matlab import SKIPPED, characters
from biotui.formats.readers.arrays.tree import MAX_DEPTH, SMALL, Matrix, Node, StoredMatrix, held
from biotui.formats.samples import SampleType
from compute.arrays import Array


@contextmanager
def _opened(file: DataFile) -> Iterator[Any]:
    # Through a file object, HDF5 takes no lock (which fails on NFS) and shares no state with
    # whoever else in this process has the file open.
    with guarded(file.path, "HDF5"), file.opened() as raw, h5py.File(raw, "r") as root:
        yield root


@dataclass(frozen=True, eq=False, kw_only=True)
class ChunkedMatrix(Matrix):
    file: DataFile
    name: str

    def flat(self) -> Array:
        with _opened(self.file) as root:
            return root[self.name][()]

    def take(
        self, plane: int, across: bool, indices: Sequence[int], start: int, stop: int
    ) -> Array:
        chosen, out = np.asarray(indices), np.empty((len(indices), stop - start))
        low, high = int(chosen.min()), int(chosen.max()) + 1
        step = max(4 * CHUNK // 8 // (high - low), 1)
        lead = np.unravel_index(plane, self.stored_shape[:-2]) if self.stored_shape[:-2] else ()
        with _opened(self.file) as root:
            dataset = root[self.name]
            for first in range(start, stop, step):
                times, channels = slice(first, min(first + step, stop)), slice(low, high)
                where = (*lead, times, channels) if across else (*lead, channels, times)
                block = np.atleast_2d(dataset[where[-dataset.ndim :]])
                out[:, first - start :][:, :step] = (block.T if across else block)[chosen - low]
        return out


def read_tree(opening: Opening, matlab: bool) -> dict[str, Node]:
    file = DataFile.at(opening.path)
    with _opened(file) as root:
        return _Walker(opening, file, root, matlab).group(root, 0)


@dataclass
class _Walker:
    opening: Opening
    file: DataFile
    root: Any
    matlab: bool
    n_items: int = 0
    seen: set[Any] = field(default_factory=set)

    def node(self, item: Any, depth: int) -> Node:
        self.n_items += 1
        self.opening.progress.check()
        if self.n_items > MAX_ITEMS:
            raise self.opening.error(f"more than {MAX_ITEMS} fields; save only the recording")
        if depth > MAX_DEPTH or not isinstance(item, h5py.Dataset | h5py.Group):
            return None
        if isinstance(item, h5py.Dataset):
            return self._dataset(item, depth)
        if item.id in self.seen:
            return None
        self.seen.add(item.id)
        fields = self.group(item, depth)
        # In a MATLAB struct array, each field is a list of references without a class of its own.
        lists = {k: v for k, v in fields.items() if isinstance(v, list)} if self.matlab else {}
        if lists and all("MATLAB_class" not in item[key].attrs for key in lists):
            return [
                dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=False)
            ]
        return fields

    def group(self, group: Any, depth: int) -> dict[str, Node]:
        fields = self._attributes(group)
        for name in group:
            # Other links may lead to other files.
            own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            if own and isinstance(name, str) and not name.startswith("#") and name not in SKIPPED:
                fields[name] = self.node(group[name], depth + 1)
        return fields

    def _attributes(self, item: Any) -> dict[str, Node]:
        found = {}
        for name in () if self.matlab else item.attrs:
            try:
                found[str(name)] = _from_array(np.asarray(item.attrs[name]))
            except (OSError, TypeError):
                continue  # Of a type that h5py cannot read, and that no recording needs.
        return found

    def _dataset(self, dataset: Any, depth: int) -> Node:
        if not dataset.size or dataset.is_virtual or dataset.external:
            return None
        kind = dataset.attrs.get("MATLAB_class") if self.matlab else None
        if kind and "MATLAB_empty" in dataset.attrs:
            return "" if kind == b"char" else None
        numeric = dataset.dtype.kind in "iuf" and kind != b"char"
        if numeric and dataset.size > SMALL:
            return self._large(dataset)
        if dataset.nbytes > 4 * MAX_HEADER:
            return None
        values = np.asarray(dataset[()])
        if h5py.check_ref_dtype(dataset.dtype):
            refs = values.ravel() if self.matlab else ()
            return [self.node(self.root[ref], depth + 1) if ref else None for ref in refs]
        if kind == b"char":
            return characters(np.atleast_2d(values.T))
        if numeric:
            return replace(held(values, self.matlab), attributes=self._attributes(dataset))
        return _from_array(values)

    def _large(self, dataset: Any) -> Matrix:
        shared = {"stored_shape": dataset.shape, "fortran": self.matlab}
        shared["attributes"] = self._attributes(dataset)
        offset, dtype = dataset.id.get_offset(), dataset.dtype
        standard = dataset.id.get_type() == h5py.h5t.py_create(dtype)
        if offset is None or not standard or dataset.id.get_storage_size() != dataset.nbytes:
            if dataset.nbytes > 2**40:
                raise self.opening.error(f"{dataset.name} claims over 1 TB; the file is damaged")
            return ChunkedMatrix(file=self.file, name=dataset.name, **shared)
        stored = SampleType(dtype.name, dtype.byteorder == ">")
        return StoredMatrix(store=self.file, offset=offset, type=stored, **shared)


def _from_array(values: Array) -> Node:
    if values.dtype.names:
        return {name: _from_array(values[name]) for name in values.dtype.names}
    if values.dtype.kind in "iufb":
        return held(values)
    texts = [decode(v) if isinstance(v, bytes) else v for v in values.ravel().tolist()]
    if not all(isinstance(text, str) for text in texts):
        return None
    return texts if values.ndim else texts[0]

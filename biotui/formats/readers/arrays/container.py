"""Any container's tree, whatever its name says it is."""

from biotui.formats.declaration import Opening
from biotui.formats.readers.arrays import matlab, npy
from biotui.formats.readers.arrays.tree import Node
from biotui.formats.registry import head_of
from biotui.formats.signatures import container_of
from biotui.formats.spool import parsed_once


@parsed_once
def read_container(opening: Opening) -> tuple[str, dict[str, Node]]:
    """The container's name and its tree."""
    name = container_of(opening.path, head_of(opening.path))
    if name in ("HDF5", "MATLAB v7.3"):
        from biotui.formats.readers.arrays.hdf5 import read_tree

        return name, read_tree(opening, matlab=name != "HDF5")
    if name is None:
        raise opening.error("not a MATLAB, HDF5 or NumPy file; check that it is the right one")
    readers = {"MATLAB v4": matlab.read_v4, "MATLAB v5": matlab.read_v5}
    readers |= {"NumPy": npy.read_npy, "NumPy archive": npy.read_npz}
    return name, readers[name](opening)

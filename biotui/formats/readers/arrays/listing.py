"""Events or stages that were saved as arrays, as the lines of a table."""

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_HEADER
from biotui.formats.readers.arrays.container import read_container
from biotui.formats.readers.arrays.tree import Matrix, Node, walk, word, words
from biotui.formats.tables.cells import join

_WIDEST = 4
"""Columns in MNE's list of events, with the time."""


def array_lines(opening: Opening) -> list[str]:
    """The file's one array or, under their names, its several vectors of one length."""
    nodes = {path: node for path, node, _ in walk(read_container(opening)[1])}
    found = {name: columns for name, node in nodes.items() if (columns := _columns(node))}
    lists = {name: columns for name, columns in found.items() if len(columns[0]) > 1} or found
    # A single value, such as the rate, is what a title would say.
    titles = [f"# {name} = {found[name][0][0]}" for name in found if name not in lists]
    found = lists
    columns = [column for listed in found.values() for column in listed]
    unread = any(isinstance(node, Matrix) and not _columns(node) for node in nodes.values())
    if unread or len(set(map(len, columns))) != 1 or 1 < len(found) < len(columns):
        raise opening.error(
            "it holds no list of events or stages; save one array, or vectors of one length "
            "named `onset`, `duration` and `label`, without Python objects"
        )
    header = [[name.rpartition(".")[2] for name in found]] if len(found) > 1 else []
    return titles + [join(list(row), "\t") for row in (*header, *zip(*columns, strict=True))]


def _columns(node: Node) -> list[list[str]]:
    if isinstance(node, list) and node and all(map(word, node)):
        return [[" ".join(text.split()) for text in words(node)]]
    if not isinstance(node, Matrix) or node.n_planes > 1 or 8 * node.size > MAX_HEADER:
        return []
    values = node.values().reshape(node.plane)
    # A single one of MNE's events is a row of three, where MATLAB's vectors are rows too.
    lone = node.shape == (1, 3) and values[0, 1] == 0 < values[0, 0]
    if (len(values) == 1 and not lone) or values.shape[1] > _WIDEST:
        values = values.T
    if values.shape[1] > _WIDEST:
        return []
    return [[np.format_float_positional(x, trim="-") for x in column] for column in values.T]

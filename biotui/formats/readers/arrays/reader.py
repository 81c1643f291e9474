"""Finding the recording among the variables of a container."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from biotui.formats.combine import side_by_side
from biotui.formats.declaration import Opening
from biotui.formats.readers.arrays import bare, eeglab, fieldtrip, nwb
from biotui.formats.readers.arrays.container import read_container
from biotui.formats.readers.arrays.tree import Matrix, Node, items, lookup, walk
from biotui.model.errors import MissingOptions, suggest
from biotui.model.recording import Recording

_NOT_SIGNALS = re.compile(
    r"t|times?|time_?(stamps?|vec\w*|axis)|positions?|pos|vert\w*|faces|bad|"
    r"events?(_\w+|\.\w+)?|shape|chan\w*"
)
_FEW = 16
"""A matrix with fewer values is a setting, unless there is nothing else."""

Candidates = dict[str, Callable[[Opening], Recording]]


def read(opening: Opening) -> Recording:
    container, tree = read_container(opening)
    if lookup(tree, "format") in ("biotui-result", "biotui-study"):
        raise opening.error("this is a saved result, not a recording; open it with `biotui show`")
    if nwb.fits(tree):
        return nwb.read(opening, tree)
    likely, possible = _candidates(tree)
    if not possible:
        raise opening.error("it holds no array of real numbers; save the signals as a matrix")
    wanted = opening.options.variable or ""
    names = [
        found for word in wanted.split(",") if word for found in _meant(word, likely, possible)
    ]
    unknown = [name for name in names if name not in possible]
    if unknown and (opening.alone or len(likely) != 1):
        cause = f"no variable {unknown[0]!r}; {suggest(unknown[0], possible)}"
        raise MissingOptions(
            f"{opening.path.name}: {cause}", ["variable"], {"variable": [*possible]}
        )
    if unknown or not names:
        names = likely or list(possible)
        if len(names) > 1:
            listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
            raise MissingOptions(
                f"{opening.path.name}: several variables could be the signals ({listed}); "
                "choose with --variable",
                ["variable"],
                {"variable": names},
            )
    rec = side_by_side([possible[name](opening) for name in names], names)
    described = f"{rec.format} ({container})" if rec.format else container
    return replace(rec, format=described, details={**rec.details, "variable": ", ".join(names)})


def _meant(word: str, likely: list[str], possible: Candidates) -> list[str]:
    """Besides its whole path, the signals answer to their own name and to their holder's."""
    name = word.strip(" /").replace("/", ".")
    if name in possible:
        return [name]
    if name == "all":
        return likely or [name]
    fitting = [path for path in likely if f".{name}." in f".{path}."]
    return fitting if len(fitting) == 1 else [name]


def _candidates(tree: dict[str, Node]) -> tuple[list[str], Candidates]:
    """The names of what is probably the recording, and a reader for all that could be."""
    structures: Candidates = {}
    matrices: Candidates = {}
    sizes, described = {}, []
    for path, node, parent in [("(top level)", tree, {}), *walk(tree)]:
        if eeglab.fits(node):
            structures[path] = partial(eeglab.read, dataset=node)
        elif fieldtrip.fits(node):
            structures[path] = partial(fieldtrip.read, data=node)
        elif _is_channel_group(node):
            structures[path] = partial(bare.read_channels, group=node, top=tree)
        elif trials := _trials(node):
            header = lookup(parent, "hdr", "header", "info")
            scopes = [
                trials[0].attributes,
                parent,
                header if isinstance(header, dict) else {},
                tree,
            ]
            name = path.rpartition(".")[2]
            matrices[path] = partial(bare.read, trials=trials, scopes=scopes, name=name)
            if trials[0].size >= _FEW and not _NOT_SIGNALS.fullmatch(name.lower()):
                sizes[path] = trials[0].size
            if bare.stated_rate([trials[0].attributes]) or name.lower() == "data":
                described.append(path)
    large = [path for path, size in sizes.items() if size * 20 > max(sizes.values())]
    # `data` is taken beside other matrices only where these are clearly smaller.
    named = [path for path in described if sizes.get(path, 0) >= max(sizes.values(), default=0)]
    rivals = [path for path in large if named and sizes[path] == sizes[named[0]]]
    likely = list(structures) or (named if len(rivals) <= 1 and named else large)
    return likely, structures | matrices


def _trials(node: Node) -> list[Matrix]:
    """A matrix, or a cell array of them, that holds more than one number."""
    found = items(node)
    fit = all(isinstance(m, Matrix) and m.size > 1 and len(m.stored_shape) <= 3 for m in found)
    return found if fit else []


def _is_channel_group(node: Node) -> bool:
    """One vector for each channel, with a label and a rate of its own."""
    members = list(node.values()) if isinstance(node, Mapping) else []
    return bool(members) and all(
        isinstance(m, Matrix) and len(m.shape) == 1 and {"label", "sfreq"} <= m.attributes.keys()
        for m in members
    )

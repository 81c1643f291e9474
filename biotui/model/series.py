"""Numbered series of labels, such as A1 to A32: the banks of a cap, or electrodes in the brain."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_lowercase

Series = Mapping[str, Mapping[int, int]]
"""For each stem, the number of each of its channels, by the channel's place in the file."""

# A contact, or two of one electrode; and ANT's equidistant caps, which may put the number first.
_CONTACT = re.compile(r"([a-z][a-z_'’-]{0,15}?|)[_-]?(\d{1,4})('?)(?:-(?:\1[_-]?)?\d{1,4}'?)?")
_NUMBER_FIRST = re.compile(r"(\d\d?)(z|[lr][a-elr]?)")
_EQUIDISTANT = re.compile(r"z|[lr][a-elr]?")
_GENERIC = re.compile(r"(e|el|elec|electrode|ch|chan|channel|eeg)?")
SHORTEST = 4
"""Contacts on the smallest strip or stimulation lead."""


def find_series(words: Mapping[int, str]) -> dict[str, dict[int, int]]:
    """The series among lower-case labels without spaces, given by their places."""
    found: dict[str, dict[int, int]] = {}
    for i, word in words.items():
        if match := _CONTACT.fullmatch(word):
            found.setdefault(match[1] + match[3], {})[i] = int(match[2])
        elif match := _NUMBER_FIRST.fullmatch(word):
            found.setdefault(match[2], {})[i] = int(match[1])
    return found


def is_generic(stem: str) -> bool:
    """Whether the labels only count channels, as in `Ch1` and `E1`."""
    return bool(_GENERIC.fullmatch(stem))


def is_equidistant(stems: Sequence[str]) -> bool:
    """A cap lettered in rings to the left and right of a midline, which no implant has."""
    return {"z", "l", "r"} <= set(stems) and all(map(_EQUIDISTANT.fullmatch, stems))


def are_shafts(series: Series, beside_scalp: bool) -> bool:
    """Whether these are depth electrodes, strips or grids, and not the parts of a cap."""
    stems = sorted(stem for stem in series if stem == "e" or not is_generic(stem))
    sizes = [max(series[stem].values()) for stem in stems]
    if any("'" in stem or "’" in stem for stem in stems):
        return True  # In stereo-EEG, a prime marks the left hemisphere.
    if len(stems) < 2 or is_equidistant(stems):
        return False
    in_order = "".join(stems) == ascii_lowercase[: len(stems)]
    banks = in_order and len(set(sizes[:-1])) == 1 and sizes[0] in (16, 32, 64)
    if banks or (all(len(stem) == 1 for stem in stems) and min(sizes) > 24):
        return False
    return max(sizes) >= 6 or not beside_scalp

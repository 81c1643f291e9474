"""Words in letters five rows high, to be read from across the room."""

import numpy as np

from biotui.draw.cells import Cells, Span
from biotui.draw.glyphs import ascii_text
from compute.arrays import Array

HEIGHT = 5
# Each row of a letter is a hexadecimal digit (W and M: a number in base 32), read as its bits.
_LETTERS = {
    **{"A": "25755", "B": "65656", "C": "34443", "D": "65556", "E": "74647", "F": "74644"},
    **{"G": "78b97", "H": "55755", "I": "72227", "J": "11152", "K": "9aca9", "L": "44447"},
    **{"M": "hrlhh", "N": "9db99", "O": "69996", "P": "65644", "Q": "699b7", "R": "65655"},
    **{"S": "74717", "T": "72222", "U": "55557", "V": "55552", "W": "hhlrh", "X": "55255"},
    **{"Y": "55222", "Z": "71247", "0": "75557", "1": "26227", "2": "61247", "3": "71317"},
    **{"4": "55711", "5": "74616", "6": "74757", "7": "71222", "8": "75757", "9": "75717"},
    **{"+": "02720", "-": "00700", "#": "avava", ".": "00001", " ": "00000"},
}


def _dots(text: str) -> Array:
    columns = [np.zeros((HEIGHT, 0), bool)]
    for letter in ascii_text(text).upper():
        rows = np.array([int(digit, 32) for digit in _LETTERS.get(letter, _LETTERS["."])])
        # Shifted by one, which leaves the gap to the next letter. A space is three such gaps.
        bits = np.arange(int(rows.max()).bit_length() or 2, -1, -1)
        columns.append((rows[:, None] << 1) >> bits & 1 > 0)
    return np.hstack(columns)


def banner_width(*spans: Span) -> int:
    """The least columns that `draw_banner` needs."""
    return sum(_dots(text).shape[1] for text, _ in spans) - 1


def draw_banner(cells: Cells, *spans: Span) -> None:
    """In the middle, as large as fits."""
    down, least = cells.height // HEIGHT, banner_width(*spans)
    across = min(cells.width // max(least, 1), 2 * down)
    if not across:
        return
    x = (cells.width - across * least) // 2
    for text, ink in spans:
        dots = _dots(text).repeat(down, 0).repeat(across, 1)[:, : cells.width - x]
        area = cells.area(x, 0, dots.shape[1], dots.shape[0])
        area.codes[dots], area.inks[dots] = ord("█"), ink
        x += dots.shape[1]

"""A terminal's side of the three picture protocols, written from their specifications."""

import base64
import io
import re

import numpy as np
from PIL import Image

PLACEHOLDER = "\U0010eeee"
_CODES = re.compile(
    r"\x1bP(?P<sixel>[\d;]*q[^\x1b]*)\x1b\\"
    r"|\x1b_G(?P<kitty>[^\x1b]*)\x1b\\"
    r"|\x1b\]1337;File=(?P<iterm>[^\a]*)\a"
    r"|\x1b\[(?P<csi>[\d;]*[A-Za-z])"
    r"|\x1b(?P<cursor>[78])"
    r"|(?P<char>.)",
    re.DOTALL,
)
# The start of kitty's table of row and column marks.
_MARKS = "\u0305\u030d\u030e\u0310\u0312\u033d\u033e\u033f\u0346\u034a\u034b\u034c\u0350\u0351"


def read_sixel(text):
    """Rows x columns x RGB; -1 where the image sets nothing."""
    width, height = map(int, re.search(r'"1;1;(\d+);(\d+)', text).groups())
    image, registers = np.full((height + 6, width, 3), -1), {}
    x = y = 0
    tokens = re.findall(
        r"#(\d+)(?:;2;(\d+);(\d+);(\d+))?|(?:!(\d+))?([?-~])|([$-])", text.split("q", 1)[1]
    )
    for number, red, green, blue, repeats, char, move in tokens:
        if red:
            registers[number] = [round(2.55 * int(part)) for part in (red, green, blue)]
        elif number:
            colour = registers[number]
        elif move:
            x, y = 0, y + 6 * (move == "-")
        else:
            n, bits = int(repeats or 1), ord(char) - 63
            assert x + n <= width
            image[[y + bit for bit in range(6) if bits >> bit & 1], x : x + n] = colour
            x += n
    assert (image[height:] == -1).all()
    return image[:height]


def read_png(data):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"), int)


class Screen:
    """Keeps the pictures that some output leaves on a screen."""

    def __init__(self, columns, rows, cell):
        self.cell, self.sent = cell, []
        self._cells = np.full((rows * cell[1], columns * cell[0], 3), -1)
        self._floating, self._virtual, self._placeholders = {}, {}, {}
        self._x = self._y = self._ink = 0
        self._upload = None

    @property
    def pixels(self):
        """Rows x columns x RGB; -1 where there is no picture."""
        pixels, (across, down) = self._cells.copy(), self.cell
        for (x, y), (number, row, column) in self._placeholders.items():
            part = self._virtual[number][row * down :, column * across :][:down, :across]
            self._put(pixels, x, y, part)
        for x, y, image in self._floating.values():
            self._put(pixels, x, y, image)
        return pixels

    def _put(self, pixels, x, y, image):
        pixels[y * self.cell[1] :, x * self.cell[0] :][: len(image), : image.shape[1]] = image

    def feed(self, text):
        passed = r"\x1bPtmux;((?:[^\x1b]|\x1b\x1b)*)\x1b\\"
        text = re.sub(passed, lambda found: found[1].replace("\x1b\x1b", "\x1b"), text)
        for code in _CODES.finditer(text):
            getattr(self, f"_{code.lastgroup}")(code[code.lastgroup])
        return self

    def _sixel(self, text):
        self.sent.append(read_sixel(text))
        self._put(self._cells, self._x, self._y, self.sent[-1])

    def _iterm(self, text):
        head, data = text.split(":")
        keys = dict(item.split("=") for item in head.split(";"))
        self.sent.append(image := read_png(data))
        assert image.shape[1::-1] == (
            int(keys["width"]) * self.cell[0],
            int(keys["height"]) * self.cell[1],
        )
        assert keys["inline"] == "1" and int(keys["size"]) == len(base64.b64decode(data))
        self._put(self._cells, self._x, self._y, image)

    def _kitty(self, text):
        head, _, data = text.partition(";")
        keys = dict(item.split("=") for item in head.split(","))
        if keys.get("a") == "d":
            self._floating.pop(int(keys["i"]), None)
            return
        assert len(data) <= 4096 and keys["q"] == "2"
        first, before = self._upload or (keys, "")
        self._upload = first, before + data
        if keys["m"] == "0":
            self.sent.append(image := read_png(before + data))
            self._upload = None
            if first.get("U"):
                self._virtual[int(first["i"])] = image
            else:
                self._floating[int(first["i"])] = self._x, self._y, image

    def _cursor(self, code):
        if code == "7":
            self._saved = self._x, self._y
        else:
            self._x, self._y = self._saved

    def _csi(self, code):
        numbers, final = [int(n or 1) for n in code[:-1].split(";")], code[-1]
        if final == "H":
            self._y, self._x = numbers[0] - 1, numbers[1] - 1
        elif final in "AB":
            self._y += numbers[0] * (1 if final == "B" else -1)
        elif final == "G":
            self._x = numbers[0] - 1
        elif final == "m":
            self._ink = numbers[-1]
        elif final == "X":
            for x in range(self._x, self._x + numbers[0]):
                self._clear(x)

    def _clear(self, x):
        self._placeholders.pop((x, self._y), None)
        self._put(self._cells, x, self._y, np.full((self.cell[1], self.cell[0], 3), -1))

    def _char(self, char):
        from biotui.draw.pixels.protocols import DIACRITICS

        assert "".join(DIACRITICS).startswith(_MARKS)
        left = self._x - 1, self._y
        if char in "\r\n":
            self._x, self._y = 0, self._y + (char == "\n")
        elif char in DIACRITICS:
            self._marks.append(DIACRITICS.index(char))
            if len(self._marks) == 3:
                row, column, high = self._marks
                self._placeholders[left] = high << 24 | self._ink, row, column
        else:
            self._clear(self._x)
            if char == PLACEHOLDER and left in self._placeholders:
                number, row, column = self._placeholders[left]
                self._placeholders[self._x, self._y] = number, row, column + 1
            self._x, self._marks = self._x + 1, []

"""From the bytes of a text file, compressed or not, to lines."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.limits import MAX_LINE, MB

GZIP = b"\x1f\x8b\x08"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]")
_STEP = MB // 2


def encoding_of(head: bytes) -> str:
    """By byte-order mark, else UTF-16 by its zeros, else UTF-8."""
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    even, odd = head[:512:2], head[1:512:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.9 * len(high) and 0 not in low:
            return name
    return "utf-8"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\ufffd", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Judged byte by byte, since the first accent may come after a million lines of plain ASCII.
_LENIENT = "biotui-cp1252"
codecs.register_error(_LENIENT, _as_cp1252)


def decode_text(raw: bytes) -> str:
    """A whole small file, with plain newlines and spaces. What is not UTF-8 is read as cp1252."""
    text = raw.decode(encoding_of(raw), _LENIENT).replace("\xa0", " ").replace("\0", "")
    return re.sub("\r+\n|\r", "\n", text).strip("\ufeff\x1a")


def looks_like_text(head: bytes) -> bool:
    text = head.decode(encoding_of(head), _LENIENT)[:-1].rstrip("\0")
    ascii_share = len(text.encode("ascii", "ignore")) / max(len(text), 1)
    return len(_BINARY.findall(text)) <= len(text) / 200 and ascii_share > 0.6


def unpack_head(head: bytes) -> bytes:
    """The start of what a gzip file holds; other bytes as they are."""
    try:
        return zlib.decompressobj(31).decompress(head, 4096) if head.startswith(GZIP) else head
    except zlib.error:
        return head


@dataclass
class Lines:
    """Hands out each finished line of a file once, however often the file has grown."""

    opening: Opening
    file: DataFile
    position: int = 0
    unfinished: str = ""
    """What follows the last line end."""
    _decoder: Any = None

    @property
    def compressed(self) -> bool:
        return self.file.landmarks[0][1].startswith(GZIP)

    @classmethod
    def of(cls, opening: Opening) -> "Lines":
        return cls(opening, DataFile.at(opening.path))

    def batches(self) -> Iterator[list[str]]:
        for raw in self._unpacked() if self.compressed else self._plain():
            if self._decoder is None:
                self._decoder = codecs.getincrementaldecoder(encoding_of(raw))(_LENIENT)
            text = self.unfinished + self._decoder.decode(raw).replace("\r", "\n")
            *lines, self.unfinished = text.replace("\0", "").replace("\xa0", " ").split("\n")
            if max(len(self.unfinished), len(lines[0]) if lines else 0) > MAX_LINE:
                raise self.opening.error(
                    f"a line is longer than {MAX_LINE // MB} MB; save one sample per line"
                )
            yield list(filter(None, lines))

    def all(self) -> Iterator[str]:
        """Every line of a file that is complete."""
        for batch in self.batches():
            yield from batch
        if self.unfinished:
            yield self.unfinished

    def _plain(self) -> Iterator[bytes]:
        while self.position < self.file.size:
            self.opening.progress(self.position / self.file.size, "Reading text")
            raw = self.file.read(self.position, _STEP)
            self.position += len(raw)
            yield raw

    def _refuse_a_bomb(self) -> None:
        """Before parsing, which takes far longer than unpacking."""
        stream, packed, total = zlib.decompressobj(31), self.file.read(0, _STEP), 0
        with suppress(zlib.error):
            while raw := stream.decompress(packed, _STEP):
                total, packed = total + len(raw), stream.unconsumed_tail
                self.opening.check_expansion(total, min(self.file.size, _STEP) - len(packed))

    def _unpacked(self) -> Iterator[bytes]:
        self._refuse_a_bomb()
        total, held = 0, b""
        with self.file.opened() as file, gzip.GzipFile(fileobj=file) as stream:
            try:
                while raw := stream.read1(_STEP):
                    total, held = total + len(raw), held + raw
                    self.opening.check_expansion(total, file.tell())
                    if len(held) >= _STEP:
                        self.opening.progress(min(file.tell() / self.file.size, 1), "Reading text")
                        yield held
                        held = b""
            except EOFError:
                self.opening.warn("the compressed file is cut short; what is there was read")
                held = held[: held.rfind(b"\n") + 1]
            except (zlib.error, gzip.BadGzipFile) as error:
                cause = f"the compressed data is damaged ({error})"
                raise self.opening.error(f"{cause}; copy the file again") from None
        yield held

"""From the bytes of a text file or a workbook, compressed or not, to lines."""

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
from biotui.formats.tables.cells import whole_rows
from biotui.formats.tables.workbook import is_workbook, sheet_lines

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
_CODE_PAGES = "cp1250 cp1251 cp1253 cp932 gbk cp949 big5 mac_roman"
_NOT_WESTERN = re.compile(
    "[^\0-\x7f\xa0]{3}|[^\0-\x7f\xa0À-ÿŒœŠšŽžµ°²³±·«»¡¿§ºª£®©™€’‘“”„–—…•½]|[a-z][£±³¿][a-z]"
)
"""What other alphabets look like when they are read as cp1252."""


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


def _chosen_encoding(opening: Opening, head: bytes) -> str:
    """A mark in the file outranks the option, and so does valid UTF-8."""
    found, asked = encoding_of(head), opening.options.encoding
    if asked:
        try:
            b"a".decode(asked, "ignore")
        except (LookupError, UnicodeError):
            raise opening.error(f"no encoding {asked!r} is known; give one like cp1251") from None
    if found != "utf-8" or not asked or not (head.isascii() or _foreign_lines(head)):
        return found
    return "utf-8" if codecs.lookup(asked).name.startswith("utf") else asked


def _foreign_lines(raw: bytes) -> list[bytes]:
    """Some of the whole lines that are not UTF-8."""
    if raw.isascii():
        return []
    lines = raw.splitlines()[: -1 if len(raw) >= _STEP else None]
    return [x for x in lines if x.decode("utf-8", "ignore").encode() != x][:200]


def _guess_code_page(opening: Opening, raw: bytes) -> str | None:
    """For text that is neither UTF-8 nor Western. Labels are too short to be sure, so it warns."""
    lines = b"\n".join(_foreign_lines(raw))
    if not _NOT_WESTERN.search(lines.decode("cp1252", "replace")):
        return None
    words = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", lines))
    high = [byte for byte in words if byte > 127]
    # Whole words in the lower-case half of a code page; the detector takes them for Korean.
    if min(high) >= 0xC0 and sum(byte >= 0xE0 for byte in high) > 0.6 * len(words):
        guess: str | None = "cp1251"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(words, cp_isolation=_CODE_PAGES.split()).best()
        guess = best.encoding if best else None
    opening.warn(
        f"{opening.path.name} is not UTF-8 and was read as {guess or 'cp1252'}, so its labels "
        "may be garbled; save it as UTF-8, or name its code page with --encoding"
    )
    return guess


def is_binary(head: bytes) -> bool:
    """Beyond doubt, unlike what fails `looks_like_text`."""
    text = head.decode(encoding_of(head), "ignore").rstrip("\0")
    return head.startswith(b"PK\3\4") or len(_BINARY.findall(text)) > max(len(text) / 20, 2)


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
    table: bool = False
    """Keep empty lines, join the lines of a quoted cell, and take a workbook too."""
    position: int = 0
    unfinished: str = ""
    """What follows the last line end."""
    _decoder: Any = None
    _after_return: bool = False
    _guessed: bool = False

    @property
    def compressed(self) -> bool:
        return self.file.landmarks[0][1].startswith(GZIP) or self.in_workbook

    @property
    def in_workbook(self) -> bool:
        return self.table and is_workbook(self.file.path, self.file.landmarks[0][1])

    @classmethod
    def of(cls, opening: Opening, table: bool = False) -> "Lines":
        return cls(opening, DataFile.at(opening.path), table)

    def batches(self) -> Iterator[list[str]]:
        if self.in_workbook:
            yield from sheet_lines(self.opening)
            return
        for raw in self._unpacked() if self.compressed else self._plain():
            text = self.unfinished + self._decoded(raw)
            *lines, self.unfinished = text.replace("\0", "").replace("\xa0", " ").split("\n")
            if max(len(self.unfinished), len(lines[0]) if lines else 0) > MAX_LINE:
                raise self.opening.error(
                    f"a line is longer than {MAX_LINE // MB} MB; save one sample per line"
                )
            if self.table:
                yield whole_rows(lines) if '"' in text else lines
            else:
                yield list(filter(None, lines))

    def _decoded(self, raw: bytes) -> str:
        """With plain newlines."""
        if self._decoder is None:
            encoding = _chosen_encoding(self.opening, raw)
            self._decoder = codecs.getincrementaldecoder(encoding)(_LENIENT)
            self._guessed = encoding != "utf-8"
        if not self._guessed and not raw.isascii():
            self._guessed = True
            if guess := _guess_code_page(self.opening, raw):
                self._decoder = codecs.getincrementaldecoder(guess)(_LENIENT)
        text: str = self._decoder.decode(raw)
        if self._after_return and text:
            text = text.lstrip("\r").removeprefix("\n")
            self._after_return = False
        if "\r" not in text:
            return text
        self._after_return = text.endswith("\r")
        text = text.replace("\r\n", "\n")
        # Python's csv module ends its lines with two returns on Windows.
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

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

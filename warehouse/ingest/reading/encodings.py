"""From bytes to text."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, NamedTuple

from bathtub.warehouse.ingest.reading.source import Source

PIECE_BYTES = 2**23
SCAN_BYTES = 2**18
"""A piece that is only looked through should stay in the processor's cache."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 200_000
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class Encoding(NamedTuple):
    name: str
    errors: str = "strict"
    """The handler for bytes that it lacks."""


UTF_8 = Encoding("utf-8")


def encoding_of(file: IO[bytes], source: Source) -> Encoding:
    """Unicode shows itself; anything else is in the settings' code page or a guessed one."""
    head = head_of(file)
    if wide := _wide_encoding(head):
        return Encoding(wide)
    _refuse_binary(head, source)
    if _is_utf8(file):
        return UTF_8
    stated = source.settings.encoding
    return _guessed_encoding(file, source) if stated is None else Encoding(stated)


def decode(file: IO[bytes], encoding: Encoding, source: Source) -> Iterator[str]:
    """The text, in pieces."""
    head = head_of(file)
    start = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) and not _wide_encoding(head) else 0
    try:
        for piece in codecs.iterdecode(_pieces(file, start, PIECE_BYTES), *encoding):
            yield piece.translate(_WESTERN) if encoding.errors == "surrogateescape" else piece
    except UnicodeError as error:
        reason = error.reason if isinstance(error, UnicodeDecodeError) else error
        raise source.error(
            f"it is not valid {encoding.name} ({reason}). Export it again, or correct encoding in plant.toml."
        ) from None


def head_of(file: IO[bytes]) -> bytes:
    """Enough to tell its format. The file is left at its start."""
    file.seek(0)
    head = file.read(4000)
    file.seek(0)
    return head


def _pieces(file: IO[bytes], start: int, size: int) -> Iterator[bytes]:
    file.seek(start)
    return iter(partial(file.read, size), b"")


def _is_utf8(file: IO[bytes]) -> bool:
    try:
        return all(codecs.iterdecode(_pieces(file, 0, SCAN_BYTES), "utf-8"))
    except UnicodeDecodeError:
        return False


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: bytes, source: Source) -> None:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise source.error("it is not a table in any known format. Export it as CSV or xlsx.")


def _guessed_encoding(file: IO[bytes], source: Source) -> Encoding:
    sample = b""
    for piece in _pieces(file, 0, PIECE_BYTES):
        if len(sample) < _SAMPLE_BYTES and not piece.isascii():
            sample += b"\n".join(line for line in piece.splitlines() if not line.isascii())
    sample = sample[:_SAMPLE_BYTES]
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 3 * broken:
        source.notice("it is UTF-8 but for a few bytes, which were read as Western European (cp1252).")
        return Encoding("utf-8", "surrogateescape")
    encoding = _likeliest_code_page(sample)
    source.guess("", "encoding", encoding, "the file is not Unicode, and reads best in this code page")
    source.notice(f"it was read as {encoding}. If letters look wrong, set encoding in plant.toml.")
    return Encoding(encoding, "replace")


def _likeliest_code_page(sample: bytes) -> str:
    """Latin scripts have a high byte here and there in a word; in other scripts whole words are high."""
    from charset_normalizer import from_bytes

    high = sum(byte > 127 for byte in sample)
    is_latin = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < high / 3
    words = b" ".join(re.findall(rb"[A-Za-z]{0,40}[\x80-\xff][\x40-\xff]*", sample))
    matches = list(from_bytes(words, cp_isolation=_LATIN_PAGES if is_latin else _OTHER_PAGES, threshold=0.5))
    if not matches:
        return "cp1252"
    western = next((match for match in matches if "cp1252" in match.could_be_from_charset), None)
    best = matches[0]
    if western and western.chaos <= best.chaos + 0.05 and western.coherence >= best.coherence - 0.1:
        return "cp1252"
    return best.encoding

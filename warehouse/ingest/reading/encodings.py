"""From bytes to text."""

import codecs
import json
from collections.abc import Iterator
from functools import partial
from typing import IO

import chardetng_py

from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.source import Source

PIECE_BYTES = 2**23
_SAMPLE_BYTES = 200_000
_WESTERN = "cp1252"
_WESTERN_SIGNS = bytes(range(128)) + "£µ°€½¼¾±²–—‘’“”".encode(_WESTERN)
"""With no accented letter beside them, the detector takes these for another page's letters."""


def encoding_of(file: IO[bytes], source: Source, declared: str | None = None) -> str:
    """Unicode shows itself. Anything else is in the stated code page, or else in the detected one."""
    if (unicode := json.detect_encoding(head_of(file))) != "utf-8":
        return unicode
    lines: list[bytes] = []
    while sum(map(len, lines)) < _SAMPLE_BYTES and (piece := file.read(PIECE_BYTES)):
        piece += file.readline(PIECE_BYTES)
        lines += [] if piece.isascii() else [line for line in piece.splitlines() if not line.isascii()]
    sample = (
        b"\n".join(lines)[:_SAMPLE_BYTES].rpartition(b"\n")[0] if len(lines) > 1000 else b"\n".join(lines)
    )
    detected: str = chardetng_py.detect(sample, allow_utf8=True).replace("windows-", "cp")
    if detected == "UTF-8":
        return detected
    if stated := source.settings.encoding or declared:
        return stated
    if detected == _WESTERN or not sample.translate(None, _WESTERN_SIGNS):
        return _WESTERN
    if codecs.lookup(detected) not in map(codecs.lookup, source.settings.known_encodings):
        line = max(lines[:200], key=lambda each: sum(byte > 127 for byte in each))[:200]
        options = {
            f"{page}: {line.decode(page, 'replace')}": {"encoding": page} for page in (detected, _WESTERN)
        }
        source.ask(Question("it is not Unicode. In which encoding does this line read right?", options))
    return detected


def decode(file: IO[bytes], encoding: str, source: Source) -> Iterator[str]:
    """The text, in pieces."""
    file.seek(0)
    errors = "strict" if encoding.lower().startswith("utf") else "replace"
    try:
        yield from codecs.iterdecode(iter(partial(file.read, PIECE_BYTES), b""), encoding, errors)
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise source.error(f"it is not valid {encoding} ({reason}). Export it again.") from None


def head_of(file: IO[bytes]) -> bytes:
    """Enough to tell its format. The file is left at its start."""
    file.seek(0)
    head = file.read(4000)
    file.seek(0)
    return head

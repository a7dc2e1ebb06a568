"""Tells a file's format from its content, never from its name, and opens it."""

import bz2
import gzip
import io
import json
import lzma
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, cast
from zipfile import ZipFile

import polars as pl

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.warehouse.ingest.reading import delimited, limits, markup, records, workbooks
from bathtub.warehouse.ingest.reading.encodings import decode, encoding_of, head_of
from bathtub.warehouse.ingest.reading.grid import Grid
from bathtub.warehouse.ingest.reading.source import Source

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_TABLE = {".pdf", ".png", ".jpg", ".jpeg", ".gif", ".doc", ".docx", ".md"}
_CHUNK_BYTES = 2**24
_UNPACKED_IN_MEMORY = 2**26


def read_grids(path: Path, source: Source) -> list[Grid]:
    """Every sheet or table in the file."""
    try:
        source.size = path.stat().st_size
        limits.check_file_size(source)
        file = path.open("rb")
    except OSError as error:
        raise source.error(f"it cannot be opened ({error.strerror}). Check its name and rights.") from None
    try:
        with file:
            return _grids(file, source, depth=0)
    except (InputError, RunError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # A damaged file makes each of the parsers raise errors of many kinds, none of them documented.
        detail = str(error).strip().split("\n")[0][:120] or type(error).__name__
        raise source.error(
            f"it is damaged, incomplete or locked with a password ({detail}). Export it again."
        ) from error


def _grids(file: IO[bytes], source: Source, depth: int) -> list[Grid]:
    if depth > limits.NESTED_ARCHIVES:
        raise source.error(f"it is packed more than {limits.NESTED_ARCHIVES} times over. Unpack it first.")
    start = head_of(file)
    if unpacking := _unpacker(start, file):
        return _grids(_unpacked(cast(IO[bytes], unpacking), source), source, depth + 1)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip(file, source, depth)
    if start.startswith(_OLD_EXCEL):
        return workbooks.read_xls(file.read(), source)
    if start.startswith(b"PAR1\x15"):
        return [records.read_parquet(file.read(), source)]
    if start.startswith(b"%PDF"):
        raise source.error("it is a PDF, which holds no table that can be trusted. Export it as CSV or xlsx.")
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*([\w-]+:.*\n([ \t].*\n)*)*MIME-Version:", start[:2000]):
        return markup.read_mhtml(file.read().removeprefix(b"\xef\xbb\xbf").lstrip(), source)
    opening = start.decode(json.detect_encoding(start), "replace")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", opening)) > len(opening) / 50:
        raise source.error("it is not a table in any known format. Export it as CSV or xlsx.")
    if markup.is_markup(opening):
        return markup.read_markup(file.read(), source)
    pieces = decode(file, encoding_of(file, source), source)
    if records.is_json(opening):
        return records.read_json("".join(pieces), source)
    return [delimited.read_text(pieces, source)]


def _unpacker(start: bytes, file: IO[bytes]) -> io.BufferedIOBase | None:
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file, mode="rb")
    if re.match(rb"BZh\d1AY", start):
        return bz2.BZ2File(file)
    return lzma.LZMAFile(file) if start.startswith(b"\xfd7zXZ") else None


def _unpacked(stream: IO[bytes], source: Source) -> IO[bytes]:
    """A stream does not state its size, so it is measured first. A long one is unpacked again at each reading."""
    size, kept = 0, io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        limits.check_unpacked_size(size, source)
        if size <= _UNPACKED_IN_MEMORY:
            kept.write(chunk)
    return kept if size <= _UNPACKED_IN_MEMORY else stream


def _zip(file: IO[bytes], source: Source, depth: int) -> list[Grid]:
    with ZipFile(file) as archive:
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()), source)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return workbooks.read_zipped_workbook(archive, file, source)
        return [
            replace(grid, name=f"{member}/{grid.name}" if grid.name else member)
            for member in sorted(filter(_may_hold_a_table, archive.namelist()))
            for grid in _grids(_unpacked(archive.open(member), source), source, depth + 1)
        ]


def _may_hold_a_table(member: str) -> bool:
    path = PurePosixPath(member)
    is_litter = member.endswith("/") or any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not is_litter and path.suffix.lower() not in _NO_TABLE

"""Tells a file's format from its content, never from its name, and opens it."""

import bz2
import gzip
import io
import lzma
import re
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.reading import delimited, limits, markup, records, workbooks
from bathtub.warehouse.reading.encodings import decode
from bathtub.warehouse.reading.grid import Grid
from bathtub.warehouse.reading.source import Source

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_TABLE = {".pdf", ".png", ".jpg", ".jpeg", ".gif", ".doc", ".docx", ".md"}
_CHUNK_BYTES = 2**24


def read_grids(path: Path, source: Source) -> list[Grid]:
    """Every sheet or table in the file."""
    try:
        limits.check_file_size(path.stat().st_size, source)
        data = path.read_bytes()
    except OSError as error:
        raise source.error(f"it cannot be opened ({error.strerror}). Check its name and rights.") from None
    try:
        return _grids(data, source, depth=0)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # A damaged file makes each of the parsers raise errors of many kinds, none of them documented.
        detail = str(error).strip().split("\n")[0][:120] or type(error).__name__
        raise source.error(
            f"it is damaged, incomplete or locked with a password ({detail}). Export it again."
        ) from error


def _grids(data: bytes, source: Source, depth: int) -> list[Grid]:
    if depth > limits.NESTED_ARCHIVES:
        raise source.error(f"it is packed more than {limits.NESTED_ARCHIVES} times over. Unpack it first.")
    if unpacked := _unpacker(data):
        return _grids(_unpack(unpacked, source), source, depth + 1)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip(data, source, depth)
    if data.startswith(_OLD_EXCEL):
        return workbooks.read_workbook(data, source)
    if data.startswith(b"PAR1\x15"):
        return [records.read_parquet(data, source)]
    if data.startswith(b"%PDF"):
        raise source.error("it is a PDF, which holds no table that can be trusted. Export it as CSV or xlsx.")
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*([\w-]+:.*\n([ \t].*\n)*)*MIME-Version:", data[:2000]):
        return markup.read_mhtml(data.removeprefix(b"\xef\xbb\xbf").lstrip(), source)
    pieces = decode(data, source)
    head = next(pieces, "")
    pieces = chain([head], pieces)
    if markup.is_markup(head):
        return markup.read_markup("".join(pieces), source)
    if records.is_json(head):
        return records.read_json("".join(pieces), source)
    return [delimited.read_text(pieces, source)]


def _unpacker(data: bytes) -> io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if re.match(rb"BZh\d1AY", data):
        return bz2.BZ2File(io.BytesIO(data))
    return lzma.LZMAFile(io.BytesIO(data)) if data.startswith(b"\xfd7zXZ") else None


def _unpack(stream: io.BufferedIOBase, source: Source) -> bytes:
    """A stream does not state its size, so it is measured first, in little memory."""
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        limits.check_unpacked_size(size, source)
    stream.seek(0)
    return stream.read()


def _zip(data: bytes, source: Source, depth: int) -> list[Grid]:
    with ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()), source)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            workbooks.check_extent(archive, source)
            return workbooks.read_workbook(data, source)
        return [
            replace(grid, name=f"{member}/{grid.name}" if grid.name else member)
            for member in sorted(filter(_may_hold_a_table, archive.namelist()))
            for grid in _grids(archive.read(member), source, depth + 1)
        ]


def _may_hold_a_table(member: str) -> bool:
    path = PurePosixPath(member)
    is_litter = member.endswith("/") or any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not is_litter and path.suffix.lower() not in _NO_TABLE

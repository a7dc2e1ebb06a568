"""One Parquet file from a table's partitions. Their bytes are copied, which is far quicker than encoding again."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.publish.parquet_footer import MAGIC, Structure, read_footer, write_footer

_COPIED_AT_ONCE = 1 << 20

# The numbers of fields in FileMetaData, RowGroup and ColumnChunk.
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4
_COLUMNS = 1
_METADATA = 3


def stack(files: Sequence[Path], target: Path) -> None:
    if len(files) == 1:
        shutil.copyfile(files[0], target)
        return
    footers = []
    with target.open("wb") as stacked:
        stacked.write(MAGIC)
        for path in files:
            footers.append(_append(path, stacked))
            if footers[-1][_SCHEMA] != footers[0][_SCHEMA]:
                raise RunError(f"{path} has other columns than {files[0]}. Run again with --rebuild.")
        whole = footers[0]
        whole[_ROWS].value = sum(each[_ROWS].value for each in footers)
        whole[_ROW_GROUPS].value = [group for each in footers for group in each[_ROW_GROUPS].value]
        write_footer(stacked, whole)


def _append(path: Path, stacked: BinaryIO) -> Structure:
    """Copy the file's values, and return its footer as it must read where they lie now."""
    shift = stacked.tell() - len(MAGIC)
    with path.open("rb") as part:
        end, footer = read_footer(part)
        for start in range(part.seek(len(MAGIC)), end, _COPIED_AT_ONCE):
            stacked.write(part.read(min(_COPIED_AT_ONCE, end - start)))
    for group in footer[_ROW_GROUPS].value:
        _move(group, shift, offsets={5}, kept={1, 2, 3, 4, 6})
        for column in group[_COLUMNS].value:
            _move(column, shift, offsets={2}, kept={3})
            _move(column[_METADATA].value, shift, offsets={9, 11}, kept={1, 2, 3, 4, 5, 6, 7, 12, 13})
    return footer


def _move(fields: Structure, shift: int, *, offsets: set[int], kept: set[int]) -> None:
    """Any other field is optional and is dropped: it may point to the old place, as the indexes of pages do."""
    for number in fields.keys() - offsets - kept:
        del fields[number]
    for number in fields.keys() & offsets:
        if fields[number].value:  # Writers put 0 for "none".
            fields[number].value += shift

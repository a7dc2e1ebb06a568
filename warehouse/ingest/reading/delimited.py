"""Text with a separator between its cells."""

import csv
import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice, pairwise

import polars as pl

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.framed_lists import is_framed, read_framed_list
from bathtub.warehouse.ingest.reading.grid import PLAIN_CHARACTERS, Grid, Part, gathered, rectangle
from bathtub.warehouse.ingest.reading.source import Source

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", "~": "tildes", "^": "carets"}
CUT_SHORT = "the last row is cut short: the file may be incomplete"
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 500_000
_LINES_WORTH_RETRYING = 50
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}"

csv.field_size_limit(2**31 - 1)


def read_text(text: Iterable[str], source: Source) -> Grid:
    pieces = _whole_lines(text, source)
    head = next(pieces, "")
    pieces = chain([head], pieces)
    lines = head[:_SAMPLE_CHARACTERS].split("\n")
    sample = lines[:_SAMPLE_LINES]
    if is_framed(sample) and source.settings.separator in (None, "|"):
        every_line = (line for piece in pieces for line in piece.removesuffix("\n").split("\n"))
        return read_framed_list(sample, every_line, source)
    separator = source.settings.separator or _likeliest_separator(sample)
    lengths = Counter(len(record) for _, record in islice(_records(lines, separator, 0), _SAMPLE_LINES))
    width = max(lengths, key=lambda length: (length > 1, lengths[length], length), default=0)
    limits.check_shape(1, width, source)
    problems: dict[int, str] = {}
    cells, rows = gathered(_parts(pieces, separator, width, problems, source), source)
    description = f"text separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Grid(cells, rows, description, separator=separator, problems=problems)


def _whole_lines(pieces: Iterable[str], source: Source) -> Iterator[str]:
    """The same text with plain line feeds, cut only after one."""
    rest, lines = "", 0
    for piece, following in pairwise(chain(pieces, [""])):
        text = rest + piece
        # A carriage return at the cut may belong to a line feed that is still to come.
        end = (
            max(text.rfind("\n"), text.rfind("\r", 0, len(text.rstrip("\r")))) + 1 if following else len(text)
        )
        text, rest = text[:end], text[end:]
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines += text.count("\n")
        limits.check_row_length(len(rest), lines + 1, source)
        if text:
            yield text


def _parts(
    pieces: Iterable[str], separator: str, width: int, problems: dict[int, str], source: Source
) -> Iterator[Part]:
    """Each piece is read the quick way if it can be. A row that may run on is read again with the next."""
    rest, passed = "", 0
    for piece, following in pairwise(chain(pieces, [None])):
        text = rest + (piece or "")
        if (tidy := _tidy_cells(text, separator, width)) is not None:
            yield Part(tidy, _line_numbers(tidy, tidy.height) + passed, is_tidy=True)
            rest, passed = "", passed + tidy.height
            continue
        end = len(text) if following is None else _last_line_outside_quotes(text)
        # A copy that reserved the file's whole size leaves zeros from where it broke off.
        is_padded = text.endswith("\0\0") and not source.is_inherited and not text.rstrip("\0").endswith("\n")
        if not is_padded and (regular := _regular_cells(text[:end], separator, width)) is not None:
            lines = text.count("\n", 0, end)
            yield Part(regular, _line_numbers(regular, lines + (text[end - 1] != "\n")) + passed)
            rest, passed = text[end:], passed + lines
            continue
        each_line = text.split("\n")
        rows, records = _irregular_records(each_line, separator, width, passed > 0, source)
        sure = len(rows)
        if following is not None:
            sure = max(bisect(rows, text.count("\n", 0, max(len(text) - limits.CELL_CHARACTERS, 0))) - 1, 0)
        elif is_padded or (each_line[-1].strip() and (passed or sure > 2) and _ends_short(records, width)):
            problems[passed + rows[-1]] = CUT_SHORT
        yield Part(rectangle(records[:sure], source), [passed + row for row in rows[:sure]])
        lines = rows[sure] - 1 if sure < len(rows) else len(each_line) - 1
        rest, passed = "\n".join(each_line[lines:]), passed + lines
        limits.check_row_length(len(rest), passed + 1, source)


def _last_line_outside_quotes(text: str) -> int:
    """Where the last line end lies that has an even number of quotation marks before it."""
    end, quotes = len(text), text.count('"')
    while quotes % 2:
        start = text.rfind("\n", 0, text.rfind('"', 0, end)) + 1
        end, quotes = start, quotes - text.count('"', start, end)
    return end


def _ends_short(records: list[list[str]], width: int) -> bool:
    return len(records[-1]) < width and all(len(record) >= width for record in records[-4:-1])


def _likeliest_separator(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of cells."""
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]

    @cache
    def agreement(separator: str) -> tuple[int, int]:
        holding = (line for line in lines if separator in line)
        records = csv.reader(holding, delimiter=separator, skipinitialspace=True)
        widths = Counter(len(record) for record in records if len(record) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    best = max(_SEPARATORS, key=agreement)
    filled = sum(1 for line in lines if line.strip())
    if agreement(best)[0] < filled / 2 and agreement(" ")[0] == filled > 1:
        return " "
    return best if agreement(best)[0] else ","


def _tidy_cells(text: str, separator: str, width: int) -> pl.DataFrame | None:
    """The quickest way, for regular text with a row to a line and nothing to clean in any cell."""
    bare, quoted = f'[{PLAIN_CHARACTERS}--"{_escaped(separator)}]', f'(?:[{PLAIN_CHARACTERS}--"]|"")'
    cell = f'(?:[{bare}--=](?: *{bare})*|"(?:[{PLAIN_CHARACTERS}--"=]|"")(?: *{quoted})*")?'
    return _cells_if_all_match(cell, text, separator, width)


def _regular_cells(text: str, separator: str, width: int) -> pl.DataFrame | None:
    """The quick way, for text that keeps to RFC 4180 with the same number of cells in every row."""
    cells = _cells_if_all_match(f'(?:[^"\\n{_escaped(separator)}]*|"(?:[^"]|"")*")', text, separator, width)
    if cells is None:
        return None
    swallowed = pl.any_horizontal(pl.all().str.contains(_swallowed_row(separator, width))).any()
    has_breaks = '"' in text and text.count("\n", 0, -1) + 1 > cells.height
    return None if has_breaks and cells.select(swallowed).item() else cells


def _cells_if_all_match(cell: str, text: str, separator: str, width: int) -> pl.DataFrame | None:
    if not 1 < width <= 300 or separator not in _SEPARATORS:
        return None
    row = f"{cell}(?:{_escaped(separator)}{cell}){{{width - 1}}}"
    try:
        if not pl.Series([text]).str.contains(f"\\A{row}(?:\\n{row})*\\n?\\z").item():
            return None
        # Polars takes some first bytes, such as `x^`, for a sign of compression. A header keeps them second.
        header = separator.join(map(str, range(width)))
        return pl.read_csv(f"{header}\n{text}".encode(), separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None


def _escaped(separator: str) -> str:
    return f"\\u{ord(separator):04x}"


def _swallowed_row(separator: str, width: int) -> str:
    """Matches a cell that holds a whole row, because two stray quotation marks happened to pair up."""
    mark = _escaped(separator)
    return (
        f"\\n(?:[^\\n{mark}]*{mark}){{{max(width - 1, 2)}}}|{mark}[^\\n]*\\n(?:[^\\n]*{mark})?{_DATE}{mark}"
    )


def _line_numbers(cells: pl.DataFrame, lines: int) -> pl.Series:
    counted = pl.int_range(1, cells.height + 1, eager=True)
    if lines == cells.height:
        return counted
    breaks = cells.select(pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))).to_series()
    return counted + breaks.cum_sum().shift(fill_value=0)


def _irregular_records(
    lines: list[str], separator: str, width: int, below_header: bool, source: Source
) -> tuple[list[int], list[list[str]]]:
    """Line numbers and records. A row that an unquoted line break cut in two is joined again."""
    rows: list[int] = []
    records: list[list[str]] = []
    for row, record in _records(lines, separator, width):
        limits.check_shape(1, len(record), source)
        if below_header and records and _is_rest_of(records[-1], record, width):
            records[-1][-1:] = [f"{records[-1][-1]}\n{record[0]}", *record[1:]]
            continue
        below_header = below_header or len(record) == width
        rows.append(row)
        records.append(record)
    return rows, records


def _is_rest_of(start: list[str], rest: list[str], width: int) -> bool:
    """The two make one full row, and the second does not begin as a row of its own would."""
    if len(start) < 2 or len(rest) < 2 or len(start) + len(rest) - 1 != width:
        return False
    same_beginning = re.sub(r"\d+", "0", start[0]) == re.sub(r"\d+", "0", rest[0])
    return not same_beginning and sum(bool(re.search(_DATE, " ".join(part))) for part in (start, rest)) == 1


def _records(lines: list[str], separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each record with its line number. A stray quotation mark never reaches beyond its own line."""
    swallowed = re.compile(_swallowed_row(separator, width or limits.COLUMNS))
    start = unclosed_until = 0
    while start < len(lines):
        line, taken = lines[start], 1
        if '"' not in line and separator != " ":
            record = line.split(separator)
        else:
            following = (
                lines[n] + "\n" for n in range(start, len(lines) if start >= unclosed_until else start + 1)
            )
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                record, taken = next(reader), reader.line_num
            except csv.Error:
                record = _with_stray_quotes(line, separator, width)
            if taken > 1 and len(record) != width and any(map(swallowed.search, record)):
                record, taken = _with_stray_quotes(line, separator, width), 1
            elif taken > 1 and any(swallowed.search(cell) and re.search(_DATE, cell) for cell in record):
                alone = _with_stray_quotes(line, separator, width)
                record, taken = (alone, 1) if len(alone) == width else (record, taken)
            if taken == 1 and reader.line_num > _LINES_WORTH_RETRYING:
                # Were each of these lines followed as far in vain, a long file would take for ever.
                unclosed_until = start + reader.line_num - 1
        if line.strip():
            yield start + 1, record
        start += taken


def _with_stray_quotes(line: str, separator: str, width: int) -> list[str]:
    plain = line.split(separator)
    if len(plain) == width:
        return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in plain]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))

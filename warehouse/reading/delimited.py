"""Text with a separator between its cells, and lists framed in pipes as SAP prints them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise

import polars as pl

from bathtub.warehouse.reading import limits
from bathtub.warehouse.reading.grid import Grid, counted, rectangle
from bathtub.warehouse.reading.source import Source

FRAMED_LIST = "list framed in pipes"
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", "~": "tildes", "^": "carets"}
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 500_000
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}"

csv.field_size_limit(2**31 - 1)


def read_text(text: str, source: Source) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    sample = text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES]
    if _is_framed(sample) and source.settings.separator in (None, "|"):
        return _framed_list(text, source)
    separator = source.settings.separator or _likeliest_separator(sample)
    description = f"text separated by {_SEPARATORS.get(separator, repr(separator))}"
    regular = _regular_cells(text, sample[0], separator, source)
    if regular is not None:
        return Grid(regular, _line_numbers(regular, text), description, separator=separator)
    rows, records, problems = _irregular_records(text, separator, source)
    cells = rectangle(records, source)
    return Grid(cells, pl.Series(rows, dtype=pl.Int64), description, separator=separator, problems=problems)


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


def _regular_cells(text: str, first_line: str, separator: str, source: Source) -> pl.DataFrame | None:
    """The quick way, for text that keeps to RFC 4180 with the same number of cells in every row."""
    width = len(next(csv.reader([first_line], delimiter=separator), []))
    limits.check_shape(1, width, source)
    if not 1 < width <= 300 or separator not in _SEPARATORS:
        return None
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:[^"\\n{mark}]*|"(?:[^"]|"")*")'
    row = f"{cell}(?:{mark}{cell}){{{width - 1}}}"
    try:
        if not pl.Series([text]).str.contains(f"\\A{row}(?:\\n{row})*\\n?\\z").item():
            return None
        cells = pl.read_csv(text.encode(), has_header=False, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    swallowed = pl.any_horizontal(pl.all().str.contains(_swallowed_row(separator, width))).any()
    return None if '"' in text and cells.select(swallowed).item() else cells


def _swallowed_row(separator: str, width: int) -> str:
    """Matches a cell that holds a whole row, because two stray quotation marks happened to pair up."""
    mark = f"\\x{ord(separator):02x}"
    return (
        f"\\n(?:[^\\n{mark}]*{mark}){{{max(width - 1, 2)}}}|{mark}[^\\n]*\\n(?:[^\\n]*{mark})?{_DATE}{mark}"
    )


def _line_numbers(cells: pl.DataFrame, text: str) -> pl.Series:
    if text.count("\n", 0, -1) + 1 == cells.height:
        return counted(cells.height)
    breaks = cells.select(pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))).to_series()
    return counted(cells.height) + breaks.cum_sum().shift(fill_value=0)


def _irregular_records(
    text: str, separator: str, source: Source
) -> tuple[list[int], list[list[str]], dict[int, str]]:
    """Line numbers, records and problems. A row that an unquoted line break cut in two is joined again."""
    lines = text.split("\n")
    lengths = Counter(len(record) for _, record in islice(_records(lines, separator, 0), _SAMPLE_LINES))
    width = max(lengths, key=lambda length: (length > 1, lengths[length], length), default=0)
    rows: list[int] = []
    records: list[list[str]] = []
    below_header = False
    for row, record in _records(lines, separator, width):
        limits.check_shape(1, len(record), source)
        if below_header and _is_rest_of(records[-1], record, width):
            records[-1][-1:] = [f"{records[-1][-1]}\n{record[0]}", *record[1:]]
            continue
        below_header = below_header or len(record) == width
        rows.append(row)
        records.append(record)
    is_cut_off = len(records) > 2 and lines[-1] and len(records[-1]) < width <= min(map(len, records[-4:-1]))
    problems = {rows[-1]: "the last row is cut short: the file may be incomplete"} if is_cut_off else {}
    return rows, records, problems


def _is_rest_of(start: list[str], rest: list[str], width: int) -> bool:
    """The two make one full row, and the second does not begin as a row of its own would."""
    if len(start) < 2 or len(rest) < 2 or len(start) + len(rest) - 1 != width:
        return False
    same_beginning = re.sub(r"\d+", "0", start[0]) == re.sub(r"\d+", "0", rest[0])
    return not same_beginning and sum(bool(re.search(_DATE, " ".join(part))) for part in (start, rest)) == 1


def _records(lines: list[str], separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each record with its line number. A stray quotation mark never reaches beyond its own line."""
    swallowed = re.compile(_swallowed_row(separator, width or limits.COLUMNS))
    start = 0
    while start < len(lines):
        line, taken = lines[start], 1
        if '"' not in line and separator != " ":
            record = line.split(separator)
        else:
            following = (lines[n] + "\n" for n in range(start, len(lines)))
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
        if line.strip():
            yield start + 1, record
        start += taken


def _with_stray_quotes(line: str, separator: str, width: int) -> list[str]:
    plain = line.split(separator)
    if len(plain) == width:
        return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in plain]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_framed(lines: list[str]) -> bool:
    filled = [line.strip() for line in lines if line.strip(" -|+=:")]
    framed = [line for line in filled if line[:1] == line[-1:] == "|" and line.count("|") > 2]
    return bool(framed) and 2 * len(framed) >= sum("|" in line for line in filled) >= len(filled) / 10


def _framed_list(text: str, source: Source) -> Grid:
    """Cells are cut where most lines have their pipes, so that a pipe within a text stays in it."""
    lines = {
        row: line.strip()
        for row, line in enumerate(text.split("\n"), start=1)
        if line.lstrip().startswith("|") and line.strip(" -|+=:")
    }
    layouts = Counter(
        tuple(pipe.start() for pipe in re.finditer(r"\|", line))
        for line in islice(lines.values(), _SAMPLE_LINES)
    )
    frame = max(layouts, key=lambda pipes: (len(pipes) > 2, layouts[pipes]))

    def cells(line: str) -> list[str]:
        if len(line) == frame[-1] + 1 and all(line[place] == "|" for place in frame):
            return [line[left + 1 : right] for left, right in pairwise(frame)]
        return line[1:].removesuffix("|").split("|")

    records = [cells(line) for line in lines.values()]
    problems = {row: "the row is cut short" for row, line in lines.items() if not line.endswith("|")}
    rows = pl.Series(list(lines), dtype=pl.Int64)
    return Grid(rectangle(records, source), rows, FRAMED_LIST, separator="|", problems=problems)

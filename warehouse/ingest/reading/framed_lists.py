"""Lists framed in pipes, as SAP prints them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from bathtub.warehouse.ingest.reading.grid import Grid, Part, gathered, in_batches, rectangle
from bathtub.warehouse.ingest.reading.source import Source

FRAMED_LIST = "list framed in pipes"
_RULE = " -|+=:"


def is_framed(sample: list[str]) -> bool:
    filled = [line.strip() for line in sample if line.strip(_RULE)]
    framed = [line for line in filled if line[:1] == line[-1:] == "|" and line.count("|") > 2]
    return bool(framed) and 2 * len(framed) >= sum("|" in line for line in filled) >= len(filled) / 10


def read_framed_list(sample: list[str], lines: Iterable[str], source: Source) -> Grid:
    """Cells are cut where most lines have their pipes, so that a pipe within a text stays in it."""
    layouts = Counter(
        tuple(pipe.start() for pipe in re.finditer(r"\|", line)) for _, line in _rows_among(sample)
    )
    frame = max(layouts, key=lambda pipes: (len(pipes) > 2, layouts[pipes]))
    problems: dict[int, str] = {}

    def cells(line: str) -> list[str]:
        if len(line) == frame[-1] + 1 and all(line[place] == "|" for place in frame):
            return [line[left + 1 : right] for left, right in pairwise(frame)]
        return line[1:].removesuffix("|").split("|")

    def parts() -> Iterator[Part]:
        for batch in in_batches(_rows_among(lines)):
            problems.update({row: "the row is cut short" for row, line in batch if not line.endswith("|")})
            yield Part(rectangle([cells(line) for _, line in batch], source), [row for row, _ in batch])

    return Grid(*gathered(parts(), source), FRAMED_LIST, separator="|", problems=problems)


def _rows_among(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    for row, line in enumerate(lines, start=1):
        if line.lstrip().startswith("|") and line.strip(_RULE):
            yield row, line.strip()

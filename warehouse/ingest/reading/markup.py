"""Tables in HTML, in MHTML and in Excel's old XML, which many systems save under the name .xls."""

import email
import io
import re

from lxml import etree

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.encodings import decode, encoding_of
from bathtub.warehouse.ingest.reading.grid import Grid, Part, gathered, rectangle
from bathtub.warehouse.ingest.reading.source import Source

_AS_DECLARED = "as the page declares"
_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"


def is_markup(text: str) -> bool:
    return bool(
        re.match(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|table|style|div|workbook)", text, re.I)
    )


def read_mhtml(data: bytes, source: Source) -> list[Grid]:
    return [
        grid
        for part in email.message_from_bytes(data).walk()
        if part.get_content_type() == "text/html" and isinstance(page := part.get_payload(decode=True), bytes)
        for grid in _html(page, source, part.get_content_charset())
    ]


def read_markup(data: bytes, source: Source) -> list[Grid]:
    is_workbook = re.search(rb"<(\w+:)?Workbook\b", data[:4000].replace(b"\0", b""))
    grids = _xml_workbook(data, source) if is_workbook else _html(data, source)
    if not grids:
        raise source.error("it is a web page or XML with no table in it. Export it again, as CSV or xlsx.")
    return grids


def _html(data: bytes, source: Source, charset: str | None = None) -> list[Grid]:
    """The parser honours a character set that the page declares. Left alone with none, it would take Latin-1."""
    declares = re.search(rb"(?i)<meta[^>]*charset", data[:100_000])
    encoding = encoding_of(io.BytesIO(data), source, charset or (_AS_DECLARED if declares else None))
    if encoding != _AS_DECLARED:
        data = "".join(decode(io.BytesIO(data), encoding, source)).encode()
    known = None if encoding == _AS_DECLARED else "utf-8"
    page = etree.fromstring(data, etree.HTMLParser(encoding=known, huge_tree=True, no_network=True))
    if page is None:
        return []
    for line_break in page.iter("br"):
        line_break.tail = "\n" + (line_break.tail or "")
    grids = []
    for number, table in enumerate(page.iter("table"), start=1):
        if table.find(".//table") is None:
            cells = rectangle(_html_records(table, source), source)
            grids.append(Grid(*gathered([Part(cells)], source), "HTML", name=f"table {number}"))
    return grids


def _html_records(table: etree._Element, source: Source) -> list[list[str | None]]:
    """A cell that spans rows is repeated in each; one that spans columns fills the first."""
    records: list[list[str | None]] = []
    spanning: dict[int, tuple[str, int]] = {}
    written = characters = 0
    for number, row in enumerate(table.iter("tr")):
        record = {place: text for place, (text, until) in spanning.items() if number < until}
        place = 0
        for cell in row.iter("td", "th"):
            while place in record:
                place += 1
            record[place], written = _text(cell), written + 1
            spanning[place] = (record[place], number + _whole(cell.get("rowspan"), 1))
            place += _whole(cell.get("colspan"), 1)
        characters += sum(map(len, record.values()))
        limits.check_unpacked_size(characters, source)
        records.append(_padded(record, number + 1, written, source))
    return records


def _xml_workbook(data: bytes, source: Source) -> list[Grid]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    grids = []
    for sheet in etree.fromstring(data.lstrip(), parser).iter(f"{_EXCEL}Worksheet"):
        records: list[list[str | None]] = []
        written = 0
        for row in sheet.iter(f"{_EXCEL}Row"):
            record: dict[int, str] = {}
            place = 0
            for cell in row.iter(f"{_EXCEL}Cell"):
                place = _whole(cell.get(f"{_EXCEL}Index"), place + 1)
                record[place - 1] = "".join(map(_text, cell.findall(f"{_EXCEL}Data")))
                place += _whole(cell.get(f"{_EXCEL}MergeAcross"), 0)
            written += len(record)
            records.append(_padded(record, len(records) + 1, written, source))
        cells = rectangle(records, source)
        name = sheet.get(f"{_EXCEL}Name") or ""
        grids.append(Grid(*gathered([Part(cells)], source), "Excel XML", name=name, typed=True))
    return grids


def _text(element: etree._Element) -> str:
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)


def _whole(attribute: str | None, default: int) -> int:
    return int(attribute) if attribute and re.fullmatch(r"[1-9][0-9]{0,8}", attribute) else default


def _padded(record: dict[int, str], height: int, written: int, source: Source) -> list[str | None]:
    width = max(record, default=-1) + 1
    limits.check_sheet(height, width, written, source)
    return [record.get(place) for place in range(width)]

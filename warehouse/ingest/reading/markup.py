"""Tables in HTML, in MHTML and in Excel's old XML, which many systems save under the name .xls."""

import email
import io
import re

from lxml import etree

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.encodings import decode, encoding_of
from bathtub.warehouse.ingest.reading.grid import Grid, Part, gathered, rectangle
from bathtub.warehouse.ingest.reading.source import Source

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"


def is_markup(text: str) -> bool:
    return bool(
        re.match(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|table|style|div|workbook)", text, re.I)
    )


def read_mhtml(data: bytes, source: Source) -> list[Grid]:
    parts = (part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html")
    pages = (part.get_payload(decode=True) for part in parts)
    return [
        grid for page in pages if isinstance(page, bytes) for grid in _html(_decoded(page, source), source)
    ]


def read_markup(text: str, source: Source) -> list[Grid]:
    is_workbook = re.search(r"<(\w+:)?Workbook\b", text[:2000])
    grids = _xml_workbook(text, source) if is_workbook else _html(text, source)
    if not grids:
        raise source.error("it is a web page or XML with no table in it. Export it again, as CSV or xlsx.")
    return grids


def _decoded(page: bytes, source: Source) -> str:
    file = io.BytesIO(page)
    return "".join(decode(file, encoding_of(file, source), source))


def _html(text: str, source: Source) -> list[Grid]:
    parser = etree.HTMLParser(encoding="utf-8", huge_tree=True, no_network=True)
    page = etree.fromstring(text.encode(), parser)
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
    for number, row in enumerate(table.iter("tr")):
        record = {place: text for place, (text, until) in spanning.items() if number < until}
        place = 0
        for cell in row.iter("td", "th"):
            while place in record:
                place += 1
            record[place] = _text(cell)
            spanning[place] = (record[place], number + _whole(cell.get("rowspan"), 1))
            place += _whole(cell.get("colspan"), 1)
        records.append(_padded(record, source))
    return records


def _xml_workbook(text: str, source: Source) -> list[Grid]:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
    grids = []
    for sheet in etree.fromstring(text.lstrip().encode(), parser).iter(f"{_EXCEL}Worksheet"):
        records: list[list[str | None]] = []
        for row in sheet.iter(f"{_EXCEL}Row"):
            record: dict[int, str] = {}
            place = 0
            for cell in row.iter(f"{_EXCEL}Cell"):
                place = _whole(cell.get(f"{_EXCEL}Index"), place + 1)
                record[place - 1] = "".join(map(_text, cell.findall(f"{_EXCEL}Data")))
                place += _whole(cell.get(f"{_EXCEL}MergeAcross"), 0)
            records.append(_padded(record, source))
        cells = rectangle(records, source)
        name = sheet.get(f"{_EXCEL}Name") or ""
        grids.append(Grid(*gathered([Part(cells)], source), "Excel XML", name=name, typed=True))
    return grids


def _text(element: etree._Element) -> str:
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)


def _whole(attribute: str | None, default: int) -> int:
    return int(attribute) if attribute and re.fullmatch(r"[1-9][0-9]{0,8}", attribute) else default


def _padded(record: dict[int, str], source: Source) -> list[str | None]:
    width = max(record, default=-1) + 1
    limits.check_shape(1, width, source)
    return [record.get(place) for place in range(width)]

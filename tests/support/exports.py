"""Helpers for the reader's tests: read text or bytes as a file, and save one table in many ways."""

import csv
import gzip
import html
import io
import json
import tomllib
import zipfile

import polars as pl

from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.warehouse.ingest.reading.extracts import read_extract


def settings_of(text=""):
    return ReadingSettings.model_validate(tomllib.loads(text))


def stored(folder, content):
    """As the store keeps it: under a name that says nothing of its format."""
    path = folder / "stored"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, settings="", name="orders.csv"):
    return read_extract(stored(folder, content), name, settings_of(settings))


def asked(extract):
    """Its questions in full, as one text."""
    return "\n".join(question.in_full() for question in extract.source.questions)


def as_text(rows, separator=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def as_xlsx(**sheets):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(
        file, {"default_date_format": "dd/mm/yyyy hh:mm", "in_memory": True, "strings_to_formulas": False}
    ) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def as_xls(rows):
    import xlwt

    workbook = xlwt.Workbook()
    sheet, dated = workbook.add_sheet("Orders"), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    for number, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(number, place, value, *([dated] if hasattr(value, "year") else []))
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def as_ods(rows):
    import pandas as pd

    file = io.BytesIO()
    pd.DataFrame(rows).to_excel(file, engine="odf", header=False, index=False)
    return file.getvalue()


def as_parquet(rows):
    file = io.BytesIO()
    pl.DataFrame(rows[1:], schema=rows[0], orient="row").write_parquet(file)
    return file.getvalue()


def as_objects(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_html(rows):
    cells = ("".join(f"<td>{html.escape(str(value))}</td>" for value in row) for row in rows)
    return f"<html><body><table><tr><td>Report</td></tr></table><table><tr>{'</tr><tr>'.join(cells)}</tr></table>"


def as_mhtml(rows):
    from email.message import EmailMessage

    message = EmailMessage()
    message["MIME-Version"] = "1.0"
    message.add_related(as_html(rows), subtype="html", cte="quoted-printable")
    return message.as_bytes()


def as_excel_xml(rows):
    cells = ("".join(f"<Cell><Data>{html.escape(str(value))}</Data></Cell>" for value in row) for row in rows)
    return (
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
        f"<Row>{'</Row><Row>'.join(cells)}</Row></Table></Worksheet></Workbook>"
    )


def as_framed_list(rows):
    widths = [max(len(str(value)) for value in column) for column in zip(*rows, strict=True)]
    lines = [f"|{'|'.join(str(v).ljust(w) for v, w in zip(row, widths, strict=True))}|" for row in rows]
    rule = "-" * len(lines[0])
    return "\n".join(
        ["24.12.2024   Dynamic List Display   1", rule, lines[0], f"|{rule[2:]}|", *lines[1:], rule]
    )


def as_zip(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


FORMATS = {
    "csv": as_text,
    "semicolons": lambda rows: as_text(rows, ";", "\r\n"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "pipes": lambda rows: as_text(rows, "|"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "old Mac": lambda rows: as_text(rows, line_end="\r"),
    "sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "BOM": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without BOM": lambda rows: as_text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: as_text(rows, ";").encode("cp1252"),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode(), mtime=0),
    "zip": lambda rows: as_zip(
        **{"readme.txt": "Orders of May", "__MACOSX/._a": "\x01", "a.csv": as_text(rows)}
    ),
    "xlsx": lambda rows: as_xlsx(Cover=[["Maintenance report"], ["Plant", "North"]], Empty=[], Orders=rows),
    "xls": as_xls,
    "ods": as_ods,
    "Parquet": as_parquet,
    "JSON": lambda rows: json.dumps(as_objects(rows), default=str),
    "wrapped JSON": lambda rows: json.dumps({"d": {"results": as_objects(rows)}}, default=str, indent=1),
    "JSON Lines": lambda rows: "\n".join(json.dumps(each, default=str) for each in as_objects(rows)),
    "HTML": as_html,
    "MHTML": as_mhtml,
    "Excel XML": as_excel_xml,
    "framed list": as_framed_list,
}

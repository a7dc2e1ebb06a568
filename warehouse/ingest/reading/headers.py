"""What a header's wording says, by the lists in headers.toml."""

import re
from functools import cache

from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.ingest.reading.words import spaced, squeezed, word_list

_BRACKETED = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])$")


def header_keys(header: str) -> list[str]:
    """What a header may be looked up as: whole, and without a unit or a repeat's number in brackets.

    "Cost (estimated)" keeps its bracket, as it is no cost. A web service's prefix, as in spi:wonum, is dropped.
    """
    header = re.sub(r"^[a-z]+:(?=\w)", "", header) if header.islower() else header
    bracket = _BRACKETED.search(header)
    if not bracket or not bracket.start() or says("not_a_record", bracket[1]):
        return [squeezed(header)]
    return [squeezed(header), squeezed(header[: bracket.start()])]


def is_known_header(header: str) -> bool:
    return not _known_keys().isdisjoint(header_keys(header))


@cache
def _known_keys() -> frozenset[str]:
    headers = word_list("headers")
    lists = (names for table in (headers["common"], *headers["systems"].values()) for names in table.values())
    return frozenset(squeezed(name) for names in (EXTRACT_FIELDS, *lists) for name in names)


def find_header(wanted: str, headers: list[str]) -> str | None:
    """The header that a setting names: exactly, or else in another case or spacing."""
    if wanted in headers:
        return wanted
    return next((header for header in headers if squeezed(header) == squeezed(wanted)), None)


def says(pattern: str, header: str) -> bool:
    return bool(re.search(word_list("headers")["patterns"][pattern], spaced(header)))


def suggests(field: str, header: str) -> bool:
    """Whether the header's words are those of the field. A currency sign stands for "cost"."""
    words = spaced(re.sub("[$€£]", " cost ", header))
    if field.endswith("cost") and says("not_an_amount", header):
        return False
    return bool(re.search(word_list("headers")["words"].get(field, "(?!)"), words))


def may_name_the_asset(header: str) -> bool:
    names = map(squeezed, word_list("headers")["common"]["asset_id"])
    return suggests("asset_id", header) or not {*names}.isdisjoint(header_keys(header))


def uncut(header: str) -> list[str]:
    """The SAP headers that may have been cut to this one, to fit their column."""
    start = squeezed(header)
    if len(start) < 5 or is_known_header(header):
        return []
    names = (squeezed(name) for names in word_list("headers")["systems"]["SAP PM"].values() for name in names)
    return [name for name in names if name.startswith(start)]


def meter_unit(header: str) -> str | None:
    """What a column of meter readings counts. An odometer that does not say has a unit all the same."""
    units = word_list("headers")["meter_units"]
    return next((unit for unit in units if re.search(units[unit], spaced(header))), None) if header else None

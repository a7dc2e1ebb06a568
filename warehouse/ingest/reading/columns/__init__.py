"""Which of an extract's columns is which: from the settings, from its headers, and from its values."""

from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.ingest.reading.columns import by_name, by_values, times_of_day
from bathtub.warehouse.ingest.reading.columns.matching import OWN_NAME, SET, TIME_FIELDS, Match, Matching
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source

__all__ = ["OWN_NAME", "SET", "TIME_FIELDS", "Match", "match_columns"]

_SUREST_FIRST = (
    by_name.take_settings,
    by_name.take_own_names,
    by_values.take_date_parts,
    by_name.take_known_headers,
    by_name.take_by_words,
    by_values.take_dates,
    times_of_day.add_times_of_day,
    by_values.take_job_types,
    by_values.take_asset,
    by_values.take_text,
    by_name.add_more_text,
)


def match_columns(sheet: Sheet, source: Source) -> dict[str, Match]:
    """Our name for each column that is used."""
    matching = Matching(sheet, source)
    for take in _SUREST_FIRST:
        take(matching)
    matching.report_misfits()
    return {name: matching.matches[name] for name in EXTRACT_FIELDS if name in matching.matches}

"""Which of an extract's columns is which: from the settings, its source's profile, its headers and its values."""

from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.ingest.reading.columns import by_name, by_values, of_the_asset, times_of_day
from bathtub.warehouse.ingest.reading.columns.matching import TIME_FIELDS, Match, Matching
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source

__all__ = ["TIME_FIELDS", "Match", "Matching", "match_columns"]

_SUREST_FIRST = (
    by_name.take_own_names,
    by_values.take_date_parts,
    by_name.take_known_headers,
    by_name.take_by_words,
    by_values.take_dates,
    times_of_day.add_times_of_day,
    by_values.take_spread_cause,
    by_values.take_job_types,
    by_values.take_own_number,
    by_values.take_asset,
    by_values.take_text,
    by_name.add_more_text,
    of_the_asset.take_attributes,
)


def match_columns(sheet: Sheet, source: Source) -> Matching:
    matching = Matching(sheet, source)
    by_name.take_settings(matching)
    stated = set(matching.closed)
    by_name.take_profile(matching)
    matching.fixed = set(matching.closed)
    if source.is_inherited:
        matching.closed |= {"meter_reading", "attributes"}
    for take in _SUREST_FIRST if matching.closed < {*EXTRACT_FIELDS} else ():
        take(matching)
    matching.report_misfits()
    matching.matches = {name: matching.matches[name] for name in EXTRACT_FIELDS if name in matching.matches}
    for field in (name for name in EXTRACT_FIELDS if name not in stated):
        match = matching.matches.get(field, Match((), ""))
        source.guess(field, list(match.headers), match.reason, "columns")
    return matching

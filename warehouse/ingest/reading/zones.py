"""The offsets of the zones that are named after times, such as CET."""

from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.source import Source


def minutes_ahead(name: str, source: Source) -> int:
    """The setting, else what the plant's own zone means by the name, else what every zone does. CST has three."""
    if name in ("Z", "UTC", "GMT"):
        return 0
    if (hours := source.settings.utc_offsets.get(name, _names(source.settings.time_zone).get(name))) is None:
        zones: dict[float, list[str]] = {}
        for zone in sorted(available_timezones()):
            if name in _names(zone):
                zones.setdefault(_names(zone)[name], []).append(zone)
        commonest = sorted(zones, key=lambda each: -len(zones[each]))
        options = {f"as in {', '.join(zones[each][:3])}": {f"utc_offsets.{name}": each} for each in commonest}
        if len(options) != 1:
            options[f"as in {source.settings.time_zone} in January; or write another number"] = {
                f"utc_offsets.{name}": next(iter(_names(source.settings.time_zone).values()))
            }
            source.ask(Question(f"how many hours ahead of UTC is the time zone {name}?", options))
        hours = commonest[0] if commonest else 0
    return round(60 * hours)


@cache
def _names(zone: str) -> dict[str | None, float]:
    moments = (datetime(2024, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {each.tzname(): (each.utcoffset() or timedelta()) / timedelta(hours=1) for each in moments}

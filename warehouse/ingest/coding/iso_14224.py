"""The failure modes of ISO 14224 (2016, annex B), from a card's own mode or else from its symptom."""

import re

import polars as pl

ISO_MODES = {
    "FTS": r"fail\w* to start|no\w* start|not crank",
    "STP": r"fail\w* to stop|not stop",
    "FTO": r"fail\w* to open|not open",
    "FTC": r"fail\w* to close|not clos",
    "FTF": r"fail\w* to function",
    "UST": r"spurious stop|\btrip",
    "INL": r"internal leak|passing",
    "ELU": r"leak.*utility",
    "ELF": r"leak.*fuel",
    "ELP": r"leak.*process",
    "leak": r"leak",
    "PLU": r"plugged|choke|blockage|blocked|fouling",
    "VIB": r"vibrat",
    "NOI": r"\bnois",
    "OHE": r"overheat",
    "AIR": r"instrument reading|wrong reading",
    "ERO": r"erratic",
    "HIO": r"high output",
    "LOO": r"low output|creep",
    "PDE": r"parameter deviation|\balarm",
    "BRD": r"break ?down|broken? down|seiz|burnt|broken|blown",
    "STD": r"structural|crack|corro|\bwear|\bworn|deform|damage",
    "SER": r"minor|loose|missing|contamin",
    "OTH": r"\bother\b|misalign|short circuit|no power|slipping|cavitat|smoke",
}
"""The first pattern that matches gives the code. A leak's code depends on what leaks."""
UNKNOWN = "UNK"
ISO_CODES = (*(code for code in ISO_MODES if code.isupper()), UNKNOWN)

_MEDIA = {
    "ELF": r"fuel|diesel",
    "ELU": r"\b(oil|hyd\w*|lub\w*|grease|coolant|cooling|air|refrigerant|cyl\w*|gearbox|engine|radiator)\b",
    "ELP": r"process|product|slurry|acid|\bgas\b|gland|mech\w* seal",
}


def iso_modes(description: pl.Series, *modes: pl.Series) -> pl.Series:
    """By the first of the `modes` that says. A leak of no known medium is UNK, since the standard has no such code."""
    code = pl.coalesce(
        pl.lit(each.replace_strict({mode: _code(mode) for mode in each.drop_nulls().unique()}, default=None))
        for each in (each.cast(pl.String) for each in modes)
    ).cast(pl.String)
    text = pl.when(code == "leak").then(pl.lit(description).cast(pl.String)).str.to_lowercase()
    medium = pl.coalesce(
        pl.when(text.str.contains(words)).then(pl.lit(name)) for name, words in _MEDIA.items()
    )
    return pl.select(pl.when(code == "leak").then(medium).otherwise(code).fill_null(UNKNOWN)).to_series()


def _code(mode: str) -> str | None:
    if named := [word for word in re.findall(r"\w+", mode) if word in ISO_CODES]:
        return str(named[0])
    return next((code for code, words in ISO_MODES.items() if re.search(words, mode.lower())), None)

"""A system model from the command line: its changes and sweeps, and what is printed of it."""

import itertools
import math
from contextlib import suppress
from functools import partial
from pathlib import Path

import polars as pl

from bathtub.analytics.systems import Estimate, Evaluation, ModelError, compare, evaluate_system
from bathtub.analytics.systems.documents import changed, read_document
from bathtub.analytics.systems.evaluate import AS_WRITTEN
from bathtub.cli.terminal import say, show_json, show_table
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.systems import SYSTEM_OPTIONS, SYSTEM_PARTS, SYSTEM_RESULTS, SYSTEM_SHARES
from bathtub.warehouse.plant import Plant, read_text
from bathtub.warehouse.transforms.systems.evaluation import as_tables, fill_in
from bathtub.warehouse.transforms.systems.records import Records

_MOST_VARIANTS = 200
_PART_VIEWS = {
    "Parts": (
        "type",
        "mean_life_hours",
        "mean_downtime_hours",
        "age_hours",
        "share_of_lost_output",
        "share_of_risk",
    ),
    "Health at the inspection": ("fails_before_inspection", "survives_next_period", "replace", "reason"),
}


def run_model(
    file: Path, plant: Path | None, changes: list[str], sweeps: list[str], *, as_json: bool
) -> None:
    try:
        text = read_text(file, str(file))
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Name a model's .toml file.") from None
    records = _records(file, plant)
    fill = partial(fill_in, records) if records else None
    settings = {key: _value(value) for key, value in (_split("--set", each) for each in changes)}
    try:
        written = read_document(text)
        document = changed(written, settings)
        if sweeps:
            variants = _swept(sweeps)
            _show_sweep(variants, compare(document, variants, records=fill, studies=True), as_json=as_json)
            return
        result = evaluate_system(document, records=fill)
    except ModelError as error:
        raise InputError(f"{file}: {error}") from None
    tables = as_tables(file.stem, result, records)
    if as_json:
        details = {table.name: frame.drop("system").to_dicts() for table, frame in tables.items()}
        show_json(_values(result) | {"details": details | {"notes": result.notes}})
        return
    _show(file.stem, tables)
    if settings:
        with suppress(ModelError):  # The change may be what makes the model whole.
            before = compare(written, {AS_WRITTEN: {}}, records=fill, studies=True)
            show_table(_side_by_side(before | {", ".join(changes): result}), "What if")
    for note in result.notes:
        say(note, "yellow")


def _records(file: Path, folder: Path | None) -> Records | None:
    """Those of the named plant, or else of the one in whose systems folder the file lies."""
    home = file.absolute().parent
    plant = Plant(folder or home.parent)
    if folder is None and not (
        home.name == "systems" and plant.exists() and (plant.output / "parquet").is_dir()
    ):
        return None
    plant.require()
    return Records.published_in(plant.output, plant.settings())


def _split(option: str, argument: str) -> tuple[str, str]:
    key, _, value = (each.strip() for each in argument.partition("="))
    if not (key and value):
        raise InputError(f"{option} {argument}: write KEY=VALUE, as in {option} parts.pump.life.scale=12000.")
    return key, value


def _value(text: str) -> object:
    """As TOML reads it, or else as a word."""
    try:
        return read_document(f"value = {text}")["value"]
    except ModelError:
        return text


def _swept(sweeps: list[str]) -> dict[str, dict[str, object]]:
    """Every combination of the swept values, under a name for each."""
    values = {key: _series(key, text) for key, text in (_split("--sweep", each) for each in sweeps)}
    if not 0 < math.prod(map(len, values.values())) <= _MOST_VARIANTS:
        raise InputError(f"--sweep: give between 1 and {_MOST_VARIANTS} combinations of values.")
    variants = (dict(zip(values, each, strict=True)) for each in itertools.product(*values.values()))
    return {_label(variant): variant for variant in variants}


def _label(changes: dict[str, object]) -> str:
    return ", ".join(
        f"{key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in changes.items()
    )


def _series(key: str, text: str) -> list[object]:
    if isinstance(listed := _value(f"[{text}]"), list) and ":" not in text:
        return listed
    numbers = [
        each for each in map(_value, text.split(":")) if isinstance(each, int | float) and abs(each) < 1e18
    ]
    if not numbers or ":" not in text:
        return [_value(each.strip()) for each in text.split(",")]
    if (
        len(numbers) != 3
        or text.count(":") != 2
        or not numbers[2]
        or not 0 <= (numbers[1] - numbers[0]) / numbers[2] < _MOST_VARIANTS
    ):
        raise InputError(
            f"--sweep {key}={text}: a range is FIRST:LAST:STEP, with at most {_MOST_VARIANTS} values."
        )
    first, last, step = numbers
    series = (first + step * count for count in range(int((last - first) / step + 1e-9) + 1))
    return [each if isinstance(each, int) else _value(f"{each:.12g}") for each in series]


def _values(result: Evaluation) -> dict[str, object]:
    return {name: estimate.value for name, estimate in result.measures.items()}


def _show_sweep(
    variants: dict[str, dict[str, object]], results: dict[str, Evaluation], *, as_json: bool
) -> None:
    if as_json:
        show_json(
            [
                {
                    "variant": name,
                    **_values(each),
                    "details": {"system_results": each.results, "notes": each.notes},
                }
                for name, each in results.items()
            ]
        )
        return
    keys = list(next(iter(variants.values())))
    ends = [key.rpartition(".")[2] for key in keys]
    if len(set(ends)) == len(keys):
        short = dict(zip(keys, ends, strict=True))
        results = {
            _label({short[key]: value for key, value in variants[name].items()}): each
            for name, each in results.items()
        }
    show_table(_side_by_side(results), f"What if: {', '.join(keys)}")
    for note in dict.fromkeys(note for each in results.values() for note in each.notes):
        say(note, "yellow")


def _figure(value: float | None) -> str:
    """Five figures, and for a share near 1 four of what it lacks."""
    if value is None:
        return ""
    if 0.9 < value < 1:
        return f"{value:.{min(3 - math.floor(math.log10(1 - value)), 15)}f}"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.5g}"


def _with_bounds(estimate: Estimate) -> str:
    if estimate.lower is None:
        return _figure(estimate.value)
    if estimate.value is None or estimate.upper is None:
        return f"over {_figure(estimate.lower)}"
    spread = max(estimate.upper - estimate.value, estimate.value - estimate.lower)
    return f"{_figure(estimate.value)} ±{float(f'{spread:.2g}'):,.12g}"


def _side_by_side(results: dict[str, Evaluation]) -> pl.DataFrame:
    """The measures that differ between the variants, laid whichever way is narrower."""
    cells: dict[str, list[str]] = {}
    for place, result in enumerate(results.values()):
        for measure, estimate in result.measures.items():
            if measure != "days_to_inspection":
                cells.setdefault(measure.replace("_", " "), [""] * len(results))[place] = _with_bounds(
                    estimate
                )
    cells = {measure: row for measure, row in cells.items() if len(set(row)) > 1} or cells
    first_with = {tuple(row): measure for measure, row in reversed(cells.items())}
    if len(results) <= len(first_with):
        return pl.DataFrame(
            {"": list(cells)} | dict(zip(results, zip(*cells.values(), strict=True), strict=True))
        )
    distinct = {measure: row for measure, row in cells.items() if measure in first_with.values()}
    return pl.DataFrame({"": list(results)} | distinct)


def _filled(frame: pl.DataFrame) -> pl.DataFrame:
    """Without its empty columns, and with headers that can wrap."""
    return frame.select(
        each.alias(each.name.replace("_", " ")) for each in frame if each.null_count() < len(each)
    )


def _show(name: str, tables: dict[Table, pl.DataFrame]) -> None:
    results = tables[SYSTEM_RESULTS].drop("system")
    figures = (
        pl.Series(each, [_figure(value) or None for value in results[each]])
        for each in ("value", "lower", "upper")
    )
    show_table(_filled(results.with_columns(figures)), name)
    parts = tables[SYSTEM_PARTS].with_columns(
        pl.col(pl.Float64).round_sig_figs(4),
        pl.col("replace").replace_strict({True: "yes", False: "no"}, return_dtype=pl.String),
    )
    if parts["replace"].is_null().all():
        parts = parts.with_columns(reason=None)
    for title, columns in _PART_VIEWS.items() if parts.height else ():
        show_table(_filled(parts.select("part", *columns)), title)
    for (breakdown,), shares in tables[SYSTEM_SHARES].group_by("breakdown", maintain_order=True):
        if shares.height > 1:
            show_table(
                _filled(shares.select("member", "share", "count")), breakdown.replace("_", " ").capitalize()
            )
    for (study,), rows in tables[SYSTEM_OPTIONS].group_by("study", maintain_order=True):
        options: dict[str, Evaluation] = {}
        for row in rows.iter_rows(named=True):
            option = options.setdefault(row["option"] + (" (best)" if row["is_best"] else ""), Evaluation())
            option.add(
                row["measure"], Estimate(row["value"], row["method"], row["lower"], row["upper"]), row["unit"]
            )
        show_table(_side_by_side(options), study.capitalize())

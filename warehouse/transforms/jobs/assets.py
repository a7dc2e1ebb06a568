"""The assets and their classes, from the register and the jobs."""

import json

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import UNCLASSIFIED
from bathtub.data_contracts.tables.register import ASSET_ANCESTORS, ASSETS, REGISTER
from bathtub.warehouse.ingest.spellings import in_one_spelling, new_assets, twins_of, with_classes_united
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import unknown_classes

_MOST_LEVELS = 50


@step(
    ASSETS,
    ASSET_ANCESTORS,
    reads=(
        "analysis.classes_by",
        "analysis.time_base",
        "costs.downtime_rates",
        "costs.replacement_costs",
        "states.calendar",
        "time_zone",
    ),
)
def assets(
    current_cards: pl.LazyFrame, register: pl.DataFrame, settings: Settings, notices: Notices
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register's class wins; else an asset has the class on its latest card."""
    worked_on = (
        current_cards.group_by("asset_id", card_class="equipment_class")
        .agg(pl.col("occurred_at").max())
        .sort(pl.col("card_class").is_not_null(), "occurred_at", "card_class")
        .filter(pl.col("asset_id").is_last_distinct())
        .select("asset_id", "card_class", in_jobs=True)
        .collect(engine="streaming")
    )
    register = _spelt_as_in_jobs(register, worked_on, notices)
    if register["parent"].count():
        register = _with_parents_united(register, worked_on, notices)
    register = in_one_spelling(register.lazy(), notices, ("redundant_set", "stops_line")).collect()
    known = (
        register.with_columns(
            pl.when(pl.col("parent") != pl.col("asset_id")).then("parent"), in_register=True
        )
        .join(worked_on, on="asset_id", how="full", coalesce=True)
        .with_columns(
            pl.col("in_register", "in_jobs").fill_null(False),
            equipment_class=pl.coalesce("equipment_class", "card_class"),
        )
        .with_columns(is_place=_is_place())
        .sort("asset_id")
    )
    known = _with_facts_from_cards(known, current_cards, settings.time_zone)
    known = with_classes_united(_classified(known, settings.analysis.classes_by), notices)
    _tell(known, notices)
    known = known.with_columns(pl.col("equipment_class").fill_null(UNCLASSIFIED))
    _note_unknown_classes(known.select("equipment_class").unique(), settings, notices)
    return known, _ancestors(known)


def _with_facts_from_cards(known: pl.DataFrame, cards: pl.LazyFrame, time_zone: str) -> pl.DataFrame:
    """What an asset's latest card says of it fills what the register leaves empty."""
    latest = (
        cards.drop_nulls("attributes")
        .group_by("asset_id")
        .agg(pl.col("attributes").get(pl.col("occurred_at").arg_max()))
    )
    said = dict(latest.collect().iter_rows())
    if not said:
        return known
    facts = [
        json.loads(said.get(asset, "{}")) | json.loads(own or "{}")
        for asset, own in known["asset_id", "attributes"].iter_rows()
    ]
    named = {
        name: pl.Series([each.pop(name, None) for each in facts], dtype=pl.String)
        for name in ("maker", "model", "installed_at")
    }
    installed = named.pop("installed_at").str.to_datetime(
        "%F", time_zone=time_zone, ambiguous="earliest", strict=False
    )
    headers = dict.fromkeys(name for each in facts for name in each)
    return known.with_columns(
        *(pl.coalesce(name, values) for name, values in named.items()),
        pl.coalesce("installed_at", installed.dt.convert_time_zone("UTC")),
        attributes=pl.Series(
            [json.dumps(headers | each, ensure_ascii=False) if each else None for each in facts],
            dtype=pl.String,
        ),
    )


def _note_unknown_classes(classes: pl.DataFrame, settings: Settings, notices: Notices) -> None:
    named = {
        "analysis.time_base": list(settings.analysis.time_base),
        "costs.downtime_rates": list(settings.costs.downtime_rates),
        "costs.replacement_costs": list(settings.costs.replacement_costs),
        "states.calendar": [name for each in settings.states.calendar for name in each.classes],
    }
    for setting, names in named.items():
        notices.warn_of(
            "classes",
            unknown_classes(names, classes),
            f"{setting} in plant.toml names no class of this plant: {{some}}. Spell each as the assets table does.",
        )


def _spelt_as_in_jobs(register: pl.DataFrame, worked_on: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """An asset under two names would halve the failure rate."""
    listed = register["asset_id"]
    twins = twins_of(listed, worked_on["asset_id"]).filter(
        ~pl.col("known").is_in(listed.implode()), pl.col("known").is_unique()
    )
    message = "{count} asset(s) are spelt otherwise in assets.csv, and go by their names in the jobs: {some}."
    return _renamed(register, pl.col("asset_id", "parent"), twins, notices, message)


def _with_parents_united(register: pl.DataFrame, worked_on: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """A parent goes by the name on its own row or its jobs or, with neither, by its commonest spelling."""
    known = pl.concat([register["asset_id"], worked_on["asset_id"]]).unique()
    twins = twins_of(register["parent"], pl.concat([known, new_assets(register["parent"], known)]))
    message = "These parents in assets.csv are taken as one: {some}."
    return _renamed(register, pl.col("parent"), twins, notices, message)


def _renamed(
    register: pl.DataFrame, columns: pl.Expr, twins: pl.DataFrame, notices: Notices, message: str
) -> pl.DataFrame:
    if twins.is_empty():
        return register
    notices.info_of("register", twins["name"] + " = " + twins["known"], message)
    return register.with_columns(columns.replace(twins["name"], twins["known"]))


def _is_place() -> pl.Expr:
    """A site or a line holds others, and nothing of its class has a job. A sound pump that holds a motor is none."""
    its_class = pl.col("equipment_class")
    class_has_jobs = its_class.is_in(its_class.filter("in_jobs").unique().implode()).fill_null(False)
    return ~pl.col("in_jobs") & ~class_has_jobs & pl.col("asset_id").is_in(pl.col("parent").implode())


def _classified(known: pl.DataFrame, classes_by: list[str]) -> pl.DataFrame:
    def spelling(name: str) -> str:
        return "_".join(name.lower().split())

    own = [name for name, dtype in REGISTER.schema.items() if dtype == pl.String and name != "attributes"]
    further = pl.DataFrame()
    if any(spelling(name) not in own for name in classes_by):
        texts = known["attributes"]
        if texts.count():
            headers = dict.fromkeys(json.loads(texts.drop_nulls()[0]), pl.String)
            further = texts.str.json_decode(pl.Struct(headers)).struct.unnest().rename(spelling)
    parts = []
    for name in map(spelling, classes_by):
        if name not in (*own, *further.columns):
            raise InputError(
                f"plant.toml, analysis.classes_by: the register has no column {name}. "
                f"It has {', '.join([*own, *sorted(further.columns)])}."
            )
        parts.append(known[name] if name in own else further[name])
    joined = pl.concat_str([pl.lit(part) for part in parts], separator=" / ", ignore_nulls=True)
    return known.with_columns(equipment_class=joined.replace("", None))


def _ancestors(known: pl.DataFrame) -> pl.DataFrame:
    parents = known.select("parent", ancestor_id="asset_id").drop_nulls("parent")
    levels = [known.select("asset_id", ancestor_id="asset_id", depth=0)]
    while levels[-1].height:
        above = levels[-1].join(parents, on="ancestor_id")
        levels.append(above.select("asset_id", ancestor_id="parent", depth=pl.col("depth") + 1))
        circular = levels[-1].filter(
            (pl.col("asset_id") == pl.col("ancestor_id")) | (pl.col("depth") > _MOST_LEVELS)
        )
        if circular.height:
            raise InputError(
                f"The register's parent column goes round in a circle at {some_of(circular['asset_id'].sort())}. "
                "Leave the parent of the topmost one empty."
            )
    return pl.concat(levels)


def _tell(known: pl.DataFrame, notices: Notices) -> None:
    equipment = known.filter(is_place=False).select("asset_id", "equipment_class", "in_register", "in_jobs")
    classless = equipment.filter(pl.col("equipment_class").is_null())["asset_id"]
    if len(classless):
        notices.warn(
            "classes",
            f"{len(classless):,} asset(s) have no class and are analysed as one, '{UNCLASSIFIED}': "
            f"{some_of(classless)}. If they are not alike, give each an equipment_class in assets.csv.",
        )
    if not known["in_register"].any():
        return
    if len(unlisted := equipment.filter(~pl.col("in_register"))["asset_id"]):
        notices.warn(
            "register",
            f"{len(unlisted):,} asset(s) have jobs but are not in the register: {some_of(unlisted)}.",
        )
    if len(idle := equipment.filter(~pl.col("in_jobs"))["asset_id"]):
        notices.info(
            "register",
            f"{len(idle):,} asset(s) of the register have no job, and count as never having failed: {some_of(idle)}.",
        )

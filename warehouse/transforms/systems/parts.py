"""A part's life, repair time and present age from the warehouse, in the model's operating hours."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from bathtub.analytics.history.clock import HOURS
from bathtub.analytics.life.families import family_named
from bathtub.analytics.significance import poisson_rate_bounds
from bathtub.analytics.systems import ModelError
from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.durations import duration_from
from bathtub.analytics.systems.schema import BlockModel, Distribution, PartSpec
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.notices import some_of
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT, OF_KNOWN_AGE
from bathtub.warehouse.transforms.systems.records import Records

_TIMES = ("scale", "location", "early_scale")
_THIN = 10
_TOO_SHORT = 1.1
"""The recorded mean downtime over the fitted one, from which the fit has missed the long repairs."""
_UNLIKE, _SURE = 1.5, 0.99
"""The ratio of two rates from which they differ, and the confidence with which counts must show it."""

Fit = dict[str, Any]


class RecordedParts:
    """The `model` with its recorded parts filled in, and `notes` on what that had to assume."""

    def __init__(self, model: BlockModel, records: Records) -> None:
        self._model, self._records = model, records
        self._warned: dict[str, list[str]] = defaultdict(list)
        recorded = {name: spec for name, spec in model.parts.items() if spec.is_recorded}
        self._classes = {name: records.class_of(spec, f"parts.{name}") for name, spec in recorded.items()}
        in_use = pl.col("equipment_class").is_in(list(set(self._classes.values())))
        named = pl.col("asset_id").is_in([spec.asset for spec in recorded.values() if spec.asset is not None])
        latest = pl.col("starts_at") == pl.col("starts_at").max().over("asset_id", "failure_mode", "position")
        self._bases, self._life_fits, self._repair_fits, self._last_intervals, self._service = pl.collect_all(
            [
                records.time_bases.filter(in_use),
                records.life_fits.filter(in_use),
                records.repair_fits.filter(in_use),
                records.tbf.filter(named).filter(latest),
                records.tbf.filter(in_use)
                .group_by(*GROUP, "asset_id")
                .agg(
                    pl.col("duration").sum().round(6),
                    failures=FAILED_OR_CAUGHT.sum(),
                    of_known_age=OF_KNOWN_AGE,
                )
                .sort("asset_id"),
            ]
        )
        filled = {name: self._fill(name, spec) for name, spec in recorded.items()}
        self._check_duplicates(recorded)
        self.model = model.model_copy(update={"parts": model.parts | filled})
        self.notes = [f"{some_of(pl.Series(names))}: {warning}" for warning, names in self._warned.items()]

    def _warn(self, name: str, warning: str) -> None:
        self._warned[warning].append(name)

    def _fill(self, name: str, spec: PartSpec) -> PartSpec:
        group = {"equipment_class": self._classes[name], "failure_mode": spec.failure_mode or ALL_MODES}
        update: dict[str, object] = {"type": spec.type or group["equipment_class"]}
        sources, life = [], spec.life
        if life is None:
            fit = self._against_service(name, self._life_fit(name, group), self._service.filter(**group))
            self._check_clock(name)
            update["life"] = life = _distribution(fit, self._hours_per_unit(name))
            sources.append(
                f"life: {fit['family']} from {fit['failures']:,} failures of {' / '.join(group.values())}"
            )
        if spec.repair is None and (repairs := self._repair_fit(name, group)):
            share, waiting = self._repair_split(name, repairs)
            update |= {"repair": _distribution(repairs, share), "delay": spec.delay + waiting}
            sources.append(f"repair: {repairs['family']} from {repairs['failures']:,} repairs")
            if self._model.hours_per_day < 24 and "repair_factor" not in spec.model_fields_set:
                self._warn(
                    name,
                    "recorded repairs run round the clock, and all their hours count as operating hours. If they "
                    "go on while the system is off duty, this understates the availability: set repair_factor.",
                )
        if spec.age is None and spec.asset is not None:
            if (spec.count or 1) > 1:
                raise ModelError(
                    f"parts.{name}.count: an asset is one part. Name its equipment_class instead."
                )
            update["age"] = self._age(name, spec.asset, group["failure_mode"], life)
            sources.append("age: since its last renewal")
        return spec.model_copy(update=update | {"source": "; ".join(sources) or spec.source})

    def _check_duplicates(self, recorded: dict[str, PartSpec]) -> None:
        modes = defaultdict(list)
        for spec in recorded.values():
            modes[spec.asset].append(spec.failure_mode or ALL_MODES)
        for name, spec in recorded.items():
            own = modes[spec.asset]
            if spec.asset and len(own) > 1 and (ALL_MODES in own or own.count(spec.failure_mode or "") > 1):
                self._warn(
                    name,
                    f"these stand for the same failures of {spec.asset}, but count as independent parts. "
                    "Check the names. One part may be used in several blocks.",
                )

    def _base(self, name: str) -> Fit:
        bases = self._bases.filter(equipment_class=self._classes[name])
        if bases.is_empty() or not bases["units_per_day"][0]:
            raise ModelError(
                f"parts.{name}: the warehouse has no time in service for its class. Give life and age."
            )
        return bases.row(0, named=True)

    def _hours_per_unit(self, name: str) -> float:
        """Running time is operating time as it is. Days and other meters pass at their average daily rate."""
        base = self._base(name)
        if _counts_running(base):
            return 24 if base["unit"] == "running_days" else 1
        return float(self._model.hours_per_day / base["units_per_day"])

    def _usable(self, fits: pl.DataFrame, group: dict[str, str]) -> Fit | None:
        enough = pl.col("failures") >= self._records.settings.systems.least_failures
        best = fits.filter("is_best", enough, status="ok", **group)
        return best.row(0, named=True) if best.height else None

    def _life_fit(self, name: str, group: dict[str, str]) -> Fit:
        modes = (
            self._life_fits.filter(equipment_class=group["equipment_class"])["failure_mode"].unique().sort()
        )
        if (mode := group["failure_mode"]) not in (ALL_MODES, *modes):
            raise ModelError(
                f"parts.{name}.failure_mode: its class has no {mode!r}. {suggestion(mode, modes)}"
            )
        fit = self._usable(self._life_fits, group)
        if fit is None:
            failures = self._life_fits.filter(**group).select(pl.col("failures").max()).item() or 0
            raise ModelError(
                f"parts.{name}: there is no usable life fit for {' / '.join(group.values())}, which has {failures} "
                "failure(s) at a known age. Give the part a life."
            )
        if fit["failures"] < _THIN:
            self._warn(
                name,
                f"the life rests on fewer than {_THIN} failures. Sweep life_factor to see what hangs on it.",
            )
        return fit

    def _against_service(self, name: str, fit: Fit, service: pl.DataFrame) -> Fit:
        """The fit, or the class's mean rate where the fit holds only for other assets: those that have failed.

        An asset that is one of those keeps it, since the mean rate would flatter that asset.
        """
        spec = self._model.parts[name]
        own = service.filter(pl.col("asset_id").eq_missing(spec.asset))
        failures = int(service["failures"].sum())
        mean_life = float(service["duration"].sum()) / max(failures, 1)
        if fit["overstates_failures"] and own["of_known_age"].sum():
            self._warn(
                name,
                "the life fit describes only the assets that have failed. This is one of them, so it is used.",
            )
            return fit
        if fit["overstates_failures"]:
            self._warn(
                name,
                "the life fit describes only the assets that have failed, so the class's mean rate is used.",
            )
            return {"family": "exponential", "scale": mean_life, "resolution": 0, "failures": failures}
        if fit["warning"]:
            self._warn(name, f"its life fit has a warning. {fit['warning']}")
        if failures and own["duration"].sum() and "life_factor" not in spec.model_fields_set:
            self._check_own_rate(name, int(own["failures"].sum()), float(own["duration"].sum()) / mean_life)
        return fit

    def _check_own_rate(self, name: str, failures: int, expected: float) -> None:
        """Only a worse asset is pointed out: a lucky run is no ground for a longer life."""
        if failures >= _UNLIKE * expected and poisson_rate_bounds(failures, expected, _SURE)[0] > 1:
            self._warn(
                name,
                f"it has failed {failures / expected:.1f} times as often as its class, whose life it is given. "
                f"For its own rate, set life_factor = {expected / failures:.2g}.",
            )

    def _check_clock(self, name: str) -> None:
        base, hours_per_day = self._base(name), self._model.hours_per_day
        if self._is_on_standby(name):
            if not _counts_running(base):
                self._warn(
                    name,
                    "the life is in calendar time, or in a meter's units at their daily average. Both count time "
                    "on standby already, so standby = true overstates the availability. Leave it out, or record "
                    "the class's running hours.",
                )
        elif _counts_running(base):
            recorded = base["units_per_day"] * self._hours_per_unit(name)
            if not 1 / _UNLIKE < recorded / hours_per_day < _UNLIKE:
                self._warn(
                    name,
                    f"its class runs {recorded:.3g} hours a day, but the model runs it for {hours_per_day:g}. "
                    "Check hours_per_day, and whether it is on standby.",
                )

    def _is_on_standby(self, name: str) -> bool:
        blocks = self._model.blocks
        units = [member for block in blocks.values() if block.standby for member in block.of]
        return name in units or any(name in blocks[unit].of for unit in units if unit in blocks)

    def _repair_fit(self, name: str, group: dict[str, str]) -> Fit | None:
        fit = self._usable(self._repair_fits, group)
        if fit is None and (fit := self._usable(self._repair_fits, group | {"failure_mode": ALL_MODES})):
            self._warn(name, "the mode has too few timed repairs, so those of the whole class are used.")
        if fit is None:
            self._warn(name, "the class has too few timed repairs. Give a repair time to get availability.")
            return None
        return self._with_recorded_mean(name, fit)

    def _with_recorded_mean(self, name: str, fit: Fit) -> Fit:
        """Availability hangs on the mean downtime, and a curve can fit most repairs but miss the few long ones.

        Nor does it hold the failures that were mended with no stop, which the life counts.
        """
        down = pl.col("downtime_hours")
        recorded, stopping = (
            self._records.ttr.filter("is_complete", **{key: fit[key] for key in GROUP})
            .select(
                down.filter(down > 0).mean().round(6).fill_null(0),
                (pl.col("elapsed_hours") > 0).mean().fill_null(1),
            )
            .collect()
            .row(0)
        )
        if (stretch := recorded / fit["mean_life"]) < _TOO_SHORT:
            stretch = 1
        else:
            self._warn(
                name,
                f"the repair fit has a mean of {fit['mean_life']:.3g} hours, and is stretched to the {recorded:.3g} on "
                "record. Check the longest repairs for cards that were closed late.",
            )
        if stopping * _TOO_SHORT < 1:
            self._warn(
                name,
                f"only {stopping:.0%} of the class's failures stop it. The model stops it at each, for that share "
                "of the time, so the availability holds but the time to failure is too short.",
            )
        stretch *= stopping
        return fit | {key: fit[key] * stretch for key in (*_TIMES, "mean_life") if fit.get(key) is not None}

    def _repair_split(self, name: str, fit: Fit) -> tuple[float, float]:
        """The share of recorded downtime that is the repair, and the mean delay beside it.

        The model makes its own queue for crews, so recorded waits for labour are taken out. Contextual
        availability needs the active time apart from the waiting.
        """
        model = self._model
        has_crews = model.crews is not None or model.crew_cost is not None
        if not has_crews and model.context is None:
            return 1, 0
        down, active, for_labour = (
            self._records.ttr.filter("is_complete", pl.col("active_hours") > 0)
            .filter(equipment_class=fit["equipment_class"], failure_mode=fit["failure_mode"])
            .select(pl.col("downtime_hours", "active_hours", "awaiting_labour_hours").fill_null(0).mean())
            .collect()
            .row(0)
        )
        if not down:
            self._warn(name, "the cards do not tell work from waiting, so all downtime counts as repair.")
            return 1, 0
        kept = 1 - for_labour / down if has_crews else 1
        if model.context is None:
            return kept, 0
        return active / down, max(kept - active / down, 0) * fit["mean_life"]

    def _age(self, name: str, asset: str, mode: str, life: Distribution) -> float:
        """Of several positions, the oldest. A gap in the records never counts in the part's favour."""
        last = self._last_intervals.filter(asset_id=asset, failure_mode=mode)
        if not last.filter(ended_by="removal").is_empty():
            raise ModelError(
                f"parts.{name}.asset: {asset} has been removed. Name the asset that took its place."
            )
        serving = last.filter(ended_by="end_of_observation")
        if serving.is_empty():
            self._warn(name, "it is under repair or has no service on record, and is taken as new.")
            return 0
        unseen = (pl.lit(self._records.as_of) - pl.col("ends_at")).dt.total_days(fractional=True).clip(0)
        serving = serving.with_columns(unseen=pl.when(unseen >= 1).then(unseen).otherwise(0))
        age = (
            pl.col("entry_age").fill_null(0)
            + pl.col("duration")
            + pl.col("unseen") * self._base(name)["units_per_day"]
        )
        oldest = serving.with_columns(age=age).sort("age").row(-1, named=True)
        hours = float(oldest["age"]) * self._hours_per_unit(name)
        if oldest["unseen"] and _improves_by(hours, life, f"parts.{name}.life"):
            self._warn(
                name,
                "its records stop early, and a new one is likelier to fail, so it is taken as new. Give its age.",
            )
            return 0
        if not oldest["start_known"]:
            self._warn(
                name,
                "no renewal is on record, so the age used is only the time observed. If it wears out, the "
                "inspection is due sooner than stated: give its age.",
            )
        if oldest["unseen"]:
            self._warn(name, "its records stop early; it is taken to have run since without a failure.")
        if serving.height > 1:
            self._warn(name, "the mode has several positions, and the part stands for the oldest alone.")
        return hours


@np.errstate(all="ignore")
def _improves_by(age: float, life: Distribution, place: str) -> bool:
    new = duration_from(life, place)
    return not new.is_exponential and new.left_at(age).mean > new.mean


def _counts_running(base: Fit) -> bool:
    return bool(base["time_base"] == "running" or base["unit"] == HOURS)


def _distribution(fit: Fit, factor: float) -> Distribution:
    """A row of life_fits or repair_fits, with its times multiplied by the factor."""
    names = [parameter.name for parameter in family_named(fit["family"]).parameters]
    parameters = {name: fit[name] * (factor if name in _TIMES else 1) for name in names}
    return Distribution(family=fit["family"], above=factor * (fit["resolution"] or 0) / 2, **parameters)

"""What each task is seen to do, and what may be proposed for it."""

import math

import polars as pl
from scipy import special

from bathtub.analytics.advice.codes import first_code, surely
from bathtub.analytics.significance import q_values, tail_of

HARM_TO_SHOW = 2.0
"""A trial is sized to show failures so many times as frequent, four times in five."""
TRIAL_RUNS = ("trial_not_begun", "trial_goes_on", "extend_trial")
_FEWEST_TO_CLEAR, _SLIGHT_TILT = 50, 0.4
_LONGEST_TRIAL_YEARS, _FEWEST_INTERVALS = 10, 3
_KEPT_TO, LEAST_WORTH_TRYING = 1.2, 1.1


def with_effects(tasks: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """No effect is seen only where there were enough failures to have shown one, and no hint of one."""
    p_value = tasks.select(
        pl.when(~pl.col("doubt").is_in(["too_frequent", "follows_season"]).fill_null(False)).then("p_value")
    )
    rows = tasks.with_columns(q_value=pl.Series(q_values(p_value.to_series().to_numpy()), nan_to_null=True))
    is_found = surely(pl.col("q_value") <= 1 - confidence)
    is_clear = (
        (pl.col("failures") >= _FEWEST_TO_CLEAR)
        & (pl.col("tilt_upper") < _SLIGHT_TILT)
        & (pl.col("p_value") > 2 * (1 - confidence))
        & pl.col("doubt").is_null()
    )
    return rows.with_columns(
        effect=first_code(
            harms=is_found & pl.col("sign").eq_missing("early"),
            protects=is_found,
            no_effect_seen=surely(is_clear),
            otherwise="cannot_tell",
        ).cast(pl.String)
    )


def with_actions(tasks: pl.DataFrame, confidence: float, longest_step: float) -> pl.DataFrame:
    """`tasks` also says which are `is_guarded` against any easing, and which the schedule `has_judged`.

    Where the jobs and a `failure_loss` are priced, a longer interval must save more than its failures may cost.
    Half of the assets try the longer interval. With a ratio R to show, that takes 4 (z + z_power)² / ln²R failures.
    """
    z = float(special.ndtri(1 - tail_of(confidence)) + special.ndtri(0.8))
    longer = (longest_step * pl.col("interval_days")).floor()
    years = pl.max_horizontal(
        4 * (z / math.log(HARM_TO_SHOW)) ** 2 / pl.col("failures_per_year"),
        _FEWEST_INTERVALS * longer / 365.25,
    )
    saved = pl.col("cost_per_year") * (1 - 1 / longest_step)
    break_even = pl.when(pl.col("failures_per_year") > 0).then(
        1 + saved / pl.col("failures_per_year") / pl.col("failure_loss")
    )
    effect, in_trial, is_guarded = pl.col("effect"), pl.col("trial_since").is_not_null(), pl.col("is_guarded")
    may_try = surely(
        (effect == "no_effect_seen")
        & ~is_guarded
        & (pl.col("serving") >= 2)
        & (years <= _LONGEST_TRIAL_YEARS)
        & (longer > pl.col("interval_days"))
        & (break_even >= LEAST_WORTH_TRYING).fill_null(True)
    )
    is_economic = pl.col("consequence").eq_missing("economic")
    action = first_code(
        has_lapsed=~pl.col("is_current"),
        end_trial=in_trial & (surely(pl.col("trial_ratio_lower") > 1) | is_guarded),
        trial_not_begun=in_trial
        & ~surely(pl.col("trial_interval_days") >= _KEPT_TO * pl.col("interval_days")),
        extend_trial=in_trial
        & is_economic
        & surely(pl.col("trial_ratio_upper") < pl.min_horizontal(HARM_TO_SHOW, break_even)),
        trial_goes_on=in_trial,
        check_workmanship=effect == "harms",
        see_schedule=pl.col("has_judged"),
        trial=may_try & is_economic,
        trial_if_economic=may_try,
        otherwise="keep",
    ).cast(pl.String)
    is_offered = action.is_in(["trial", "trial_if_economic"])
    return tasks.with_columns(
        action=action,
        break_even_ratio=break_even,
        proposed_interval_days=pl.when(is_offered | (is_economic & action.is_in(TRIAL_RUNS))).then(longer),
        trial_assets=pl.when(is_offered).then(pl.col("serving") // 2),
        trial_years=pl.when(is_offered).then((2 * years).ceil() / 2),
    )

"""The form of a system model's file. Times are operating hours, and rates are per operating hour."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

Probability = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(ge=1e-12, le=1e15)]
Amount = Annotated[float, Field(ge=0, le=1e15)]
Harm = Annotated[float, Field(gt=-1, le=0)]

MOST_PARTS = 2000
OUTAGE_CLASSES = ("reset", "unjustified", "false_alarm", "located_automatically", "misled", "located_by_hand")


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Distribution(Spec):
    """A family and its parameters, such as { family = "weibull", shape = 2.5, scale = 9000 }.

    `mean` may stand in for `scale`. The exponential also takes `rate`, the lognormal `mu` and `sigma`, and the normal
    `mean` and `sigma`. Every distribution is cut off at zero.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float] = Field(init=False)

    family: str
    """A family of `life_fits`, or `fixed` for a constant `mean`, which a life cannot be."""
    above: Amount = 0
    """The distribution is taken given that it exceeds this."""


class Recorded(Spec):
    """Names the records in a plant's warehouse that fill in what the file leaves out."""

    asset: str | None = None
    """The asset whose records fill in what the file leaves out."""
    equipment_class: str | None = None
    """The class whose records do so."""

    @property
    def is_recorded(self) -> bool:
        return self.asset is not None or self.equipment_class is not None


class PartSpec(Recorded):
    """A part. Short faults fail the system where they form a path: one in a parallel pair, or both in a series."""

    failure_mode: str | None = None
    """The mode to take from those records; all modes if left out."""
    life: Distribution | None = None
    """The distribution of its life."""
    repair: Distribution | None = None
    """That of its repair time. Availability needs one for every part."""
    delay: Amount = 0
    """Hours of waiting added to each repair. They hold the crew too."""
    age: Amount | list[Amount] | None = None
    """Hours since its last renewal: the asset's, else 0. With a `count`, it may be a list."""
    count: int | None = Field(None, ge=1, le=MOST_PARTS)
    """The number of like parts. `fan` in a block is then all of them, and `fan_1` the first."""
    type: str | None = None
    """Shares of the losses are also summed by type, which is otherwise its class or its name."""
    capacity: Positive | None = None
    """Its output an hour; the demand if left out."""
    short_share: Probability = 0
    """The share of its failures that are short, like a valve that will not shut."""
    life_factor: Positive = 1
    """Multiplies the life."""
    repair_factor: Positive = 1
    """Multiplies the repair time."""
    failure_cost: Amount | None = None
    """The cost of its failure."""
    replacement_cost: Amount | None = None
    """The cost of replacing it at the inspection."""
    price: Positive | None = None
    """The price of a spare, for the `budget`."""
    source: str = "the model"
    """A note on where its figures came from, kept in `system_parts`."""


class BlockSpec(Spec):
    """Members in series or in parallel.

    A standby member is a part or a series of parts, is in no other block, and has the same capacity as the rest.
    Short failures do not combine with standby or stores.
    """

    of: list[str] = Field(min_length=1, max_length=MOST_PARTS)
    """Its parts and blocks. One may be in several blocks, which is how a bridge is written."""
    need: int | None = Field(None, ge=1)
    """How many must work; all if left out. A series gives its least member's output, and other blocks the sum."""
    partial: bool = False
    """Fewer than `need` still deliver, each 1/`need` of the demand unless it has a capacity."""
    standby: bool = False
    """Only `need` members run (1 if not given). The rest do not age, and start in the order of `of`."""
    switch: Probability = 1
    """The chance that a standby member starts. One that does not has failed, and is repaired."""
    capacity: Positive | None = None
    """A ceiling on its output."""


class StoreSpec(Spec):
    """A store between members of the top block, which must be a series.

    It starts full, drains while the stage before it falls short, and refills from that stage's spare capacity.
    """

    size: Amount
    """In the demand's unit times hours. With no `demand`, hours of demand."""
    always_full: bool = False
    """It is full again as soon as its stage works: the most that a store could give."""
    price: Positive | None = None
    """The price of one more unit of size, for the `budget`."""
    largest: Amount | None = None
    """The greatest size that the `budget` may buy."""
    planned_stop_before: Amount = 0
    """Hours of planned work upstream. They are not simulated, but count in `size_for_planned_stops`."""
    planned_stop_after: Amount = 0
    """The same downstream. The longer of the two is added to `size` (Sherwin, 1979, section 20.3.2)."""


class Maintainability(Spec):
    tooling: Probability = 0
    logistics: Probability = 0
    competence: Probability = 0
    lighting: Probability = 0


class Environment(Spec):
    temperature: Harm = 0
    humidity: Harm = 0
    corrosion: Harm = 0
    dust: Harm = 0


class Safety(Spec):
    competence: Probability = 0
    noise: Probability = 0
    lighting: Probability = 0


class ContextSpec(Spec):
    """A site's influences (Coulibaly and others, 2007). Each group multiplies by one plus the mean of its keys."""

    maintainability: Maintainability = Maintainability()
    """`tooling`, `logistics`, `competence` and `lighting`, each from 0 to 1. They lengthen repairs."""
    reliability: Environment = Environment()
    """`temperature`, `humidity`, `corrosion` and `dust`, each above −1 and up to 0. They shorten lives."""
    safety: Safety = Safety()
    """`competence`, `noise` and `lighting`, each from 0 to 1. They raise `accident_risk`."""
    accident_risk: Amount = 0
    """Accidents for each failure."""
    preparation_time: Amount = 0
    """Hours added to each stop."""


class SimulationSpec(Spec):
    always: bool = False
    """Simulate even what could be solved exactly."""
    seed: int = Field(0, ge=0)
    """The same seed gives the same figures."""
    histories: int | None = Field(None, ge=10, le=100_000)
    """More of them narrow the bounds. The default depends on the measure; the long run takes 400."""
    failures: int = Field(200, ge=10, le=20_000)
    """Part failures in each history."""


class ModelSpec(Spec):
    """What models of every kind may state."""

    hours_per_day: float = Field(24, ge=0.01, le=24)
    """Operating hours in a calendar day. It turns hours into dates, and into money a year."""
    confidence: float = Field(0.95, ge=0.5, le=0.9999)
    """The coverage of the bounds. In a plant, the default is the plant's."""
    simulation: SimulationSpec = SimulationSpec()
    """How to simulate what cannot be solved."""
    variants: dict[str, dict[str, JsonValue]] = Field({}, max_length=100)
    """Named sets of changes to compare with the model as written. They go to `system_options`."""


class BlockModel(ModelSpec):
    """A block diagram of up to 2,000 parts and 20 stores.

    It gives `availability`, `throughput_availability`, `mean_time_between_failures` and `cost_per_hour` in the long
    run. From the present ages it gives `mean_time_to_failure` and `reliability`, both also ending in
    `_without_repair`, and `time_to_inspection` and `days_to_inspection`. A `delay` or a `context` adds
    `intrinsic_availability`, `operational_availability` and `safety_based_availability`.
    """

    top: str
    """The block, or part, that is the system."""
    parts: dict[str, PartSpec] = Field(min_length=1, max_length=MOST_PARTS)
    """The parts, by name."""
    blocks: dict[str, BlockSpec] = Field({}, max_length=MOST_PARTS)
    """The blocks, by name."""
    stores: dict[str, StoreSpec] = Field({}, max_length=20)
    """The stores, by name."""
    demand: Positive = 1
    """The output wanted an hour, in the unit of the capacities."""
    output_threshold: float = Field(1, ge=1e-6, le=1)
    """The system has failed when its output is below this share of the demand."""
    survival_threshold: float = Field(0.95, ge=1e-6, le=1 - 1e-9)
    """The inspection is due when the chance of no failure so far, without repair, falls to this."""
    mission_time: Positive | None = None
    """The time for which `reliability` is given."""
    inspection_period: Positive | None = None
    """The time from that inspection to the next; the time to inspection if left out."""
    crews: int | None = Field(None, ge=1, le=MOST_PARTS)
    """Repairs that can run at once, first come first served; unlimited if left out."""
    downtime_cost: Amount | None = None
    """The cost of an hour with no output."""
    crew_cost: Amount | None = None
    """The cost of a crew for an hour. It starts the search for `best_crews`."""
    budget: Positive | None = None
    """Money for larger stores or a spare part. The best use gives `throughput_availability_with_budget`."""
    context: ContextSpec | None = None
    """The site's influences."""


class StateSpec(Spec):
    kind: Literal["up", "failed", "resting"] | None = None
    """`up`, `failed`, or `resting`: unavailable, but not failed."""
    output: Probability | None = None
    """Its share of full output: by default 1 if up, else 0."""
    cost_per_hour: Amount = 0
    """The cost of an hour in it."""


class TransitionSpec(Spec):
    leaves: str = Field(alias="from")
    """The state that it leaves."""
    to: str | dict[str, Probability]
    """A state, or the chances of several: `{ repair = 0.7, replace = 0.3 }`."""
    rate: Amount | None = None
    """A constant rate."""
    after: Distribution | None = None
    """In place of a rate, the distribution of the time until it."""
    cost: Amount = 0
    """The cost of each move."""
    observed: int | None = Field(None, ge=1, le=10**12)
    """How many such moves the rate was estimated from."""


class StateModel(ModelSpec):
    """A Markov or semi-Markov process of up to 400 states. Of the transitions out of a state, the first is taken.

    It gives `availability`, `throughput_availability`, `mean_time_to_failure`, `mean_time_to_failure_or_rest`,
    `cost_per_hour` and the time in each state, all exactly.
    """

    start: str | None = None
    """The first state; else the first written."""
    states: dict[str, StateSpec] = Field({}, max_length=400)
    """The states, by name."""
    transitions: dict[str, TransitionSpec] = Field({}, max_length=5000)
    """The transitions, by name. One may replace a counted one, such as `running_to_repair`."""
    history: Recorded | None = None
    """The `asset` or `equipment_class` whose `state_intervals` give the states and rates, in calendar hours.

    Preventive work, and a stop that no failure caused (`other_stop`), is resting. Failures of unknown length are in
    no state: a few get a note, and over a fifth are an error.
    """
    mission_time: Positive | None = None
    """The time for which `reliability` is given. It is simulated unless every time is exponential."""


class DiagnosisSpec(Spec):
    """Lane's parameters. With a dependability an automatic indicator is fitted."""

    outage_rate: Amount | None = None
    """Outages for each running hour. The upgrade's is today's unless given."""
    dependability: Probability | None = None
    """The chance that an indication is true."""
    repair_needed: Probability
    """The chance that a repair is really needed."""
    misleads: Probability | None = None
    """The share of wrong indications that mislead."""
    reset_time: Amount | None = None
    """Hours of a `reset`: a true indication that needs no repair."""
    diagnosis_time: Amount | None = None
    """Hours of search before the repair, where a fault is `located_by_hand`."""
    unjustified_time: Amount | None = None
    """Hours of an `unjustified` outage: no indicator, and nothing to repair."""
    false_alarm_time: Amount | None = None
    """Hours of a `false_alarm`: a wrong indication, soon dismissed."""
    misled_time: Amount | None = None
    """Hours lost when `misled` by a wrong indication."""
    misled_repair_time: Amount | None = None
    """Hours of the repair that follows."""
    repair_time: Amount
    """Hours of a repair, which is the whole outage where a fault is `located_automatically`."""


class OutagesSpec(Spec):
    count: int = Field(ge=0, le=10**12)
    hours: Amount


class DiagnosticsSpec(Recorded):
    failure_mode: str | None = None
    """The mode whose outages are counted from the jobs, in place of `present`."""
    coded_in: Literal["as_found", "cause", "source_job_type", "failure_mode", "delay_reason"] = "as_found"
    """The column of the jobs that has the outage's code."""
    codes: dict[str, list[str]] = {}
    """Each class's codes, as in `{ unjustified = ["NFF"] }`. Its own name always counts; the rest are `other`."""
    running_hours: Positive | None = None
    """The running hours in which `outages` were counted."""
    outages: dict[str, OutagesSpec] = {}
    """Your own counts, as in `outages.reset = { count = 4, hours = 9 }`."""
    availability: float | None = Field(None, ge=1e-6, le=1)
    """Today's availability, with outages of every cause. The upgrade leaves the rest alone."""
    present: DiagnosisSpec | None = None
    """Today's parameters."""
    upgrade: DiagnosisSpec | None = None
    """The parameters after the upgrade."""
    upgrade_cost: Amount | None = None
    """Its cost, for `payback_time`."""


class DiagnosticsModel(ModelSpec):
    """What an automatic fault indicator would return, by Lane's (1987) six classes of outage.

    It gives `availability`, `availability_after_upgrade`, `availability_return`, `return_per_year` and
    `payback_time`, with the unavailability due to each class.
    """

    diagnostics: DiagnosticsSpec
    """The outages today, and the upgrade."""
    downtime_cost: Amount | None = None
    """The cost of an hour with no output."""


class LoadModel(ModelSpec):
    """Stress against strength (Sherwin, 1979, appendix A6).

    It gives `chance_of_overload`, `reliability`, `factor_of_safety`, `margin_of_safety` and `loading_roughness`.
    """

    stress: Distribution
    """The distribution of one load."""
    strength: Distribution
    """That of the item's strength."""
    loads: int = Field(1, ge=1, le=10**15)
    """The number of independent loads on one item."""


Model = BlockModel | StateModel | DiagnosticsModel | LoadModel

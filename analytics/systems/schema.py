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
    """A family and its parameters, such as { family = "weibull", shape = 2.5, scale = 9000 }."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float] = Field(init=False)

    family: str
    above: Amount = 0
    """The distribution is taken given that it exceeds this."""


class Recorded(Spec):
    """Names the records in a plant's warehouse that fill in what the file leaves out."""

    asset: str | None = None
    equipment_class: str | None = None

    @property
    def is_recorded(self) -> bool:
        return self.asset is not None or self.equipment_class is not None


class PartSpec(Recorded):
    failure_mode: str | None = None
    life: Distribution | None = None
    repair: Distribution | None = None
    delay: Amount = 0
    age: Amount | list[Amount] | None = None
    count: int | None = Field(None, ge=1, le=MOST_PARTS)
    type: str | None = None
    capacity: Positive | None = None
    short_share: Probability = 0
    life_factor: Positive = 1
    repair_factor: Positive = 1
    failure_cost: Amount | None = None
    replacement_cost: Amount | None = None
    price: Positive | None = None
    source: str = "the model"


class BlockSpec(Spec):
    of: list[str] = Field(min_length=1, max_length=MOST_PARTS)
    need: int | None = Field(None, ge=1)
    partial: bool = False
    standby: bool = False
    switch: Probability = 1
    capacity: Positive | None = None


class StoreSpec(Spec):
    size: Amount
    always_full: bool = False
    price: Positive | None = None
    largest: Amount | None = None
    planned_stop_before: Amount = 0
    planned_stop_after: Amount = 0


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
    maintainability: Maintainability = Maintainability()
    reliability: Environment = Environment()
    safety: Safety = Safety()
    accident_risk: Amount = 0
    preparation_time: Amount = 0


class SimulationSpec(Spec):
    always: bool = False
    """Simulate even what could be solved exactly."""
    seed: int = Field(0, ge=0)
    histories: int | None = Field(None, ge=10, le=100_000)
    failures: int = Field(200, ge=10, le=20_000)
    """Part failures in each history."""


class ModelSpec(Spec):
    """What models of every kind may state."""

    hours_per_day: float = Field(24, ge=0.01, le=24)
    confidence: float = Field(0.95, ge=0.5, le=0.9999)
    simulation: SimulationSpec = SimulationSpec()
    variants: dict[str, dict[str, JsonValue]] = Field({}, max_length=100)


class BlockModel(ModelSpec):
    top: str
    parts: dict[str, PartSpec] = Field(min_length=1, max_length=MOST_PARTS)
    blocks: dict[str, BlockSpec] = Field({}, max_length=MOST_PARTS)
    stores: dict[str, StoreSpec] = Field({}, max_length=20)
    demand: Positive = 1
    output_threshold: float = Field(1, ge=1e-6, le=1)
    survival_threshold: float = Field(0.95, ge=1e-6, le=1 - 1e-9)
    mission_time: Positive | None = None
    inspection_period: Positive | None = None
    crews: int | None = Field(None, ge=1, le=MOST_PARTS)
    downtime_cost: Amount | None = None
    crew_cost: Amount | None = None
    budget: Positive | None = None
    context: ContextSpec | None = None


class StateSpec(Spec):
    kind: Literal["up", "failed", "resting"] | None = None
    output: Probability | None = None
    cost_per_hour: Amount = 0


class TransitionSpec(Spec):
    leaves: str = Field(alias="from")
    to: str | dict[str, Probability]
    rate: Amount | None = None
    after: Distribution | None = None
    cost: Amount = 0
    observed: int | None = Field(None, ge=1, le=10**12)
    """How many such moves the rate was estimated from."""


class StateModel(ModelSpec):
    start: str | None = None
    states: dict[str, StateSpec] = Field({}, max_length=400)
    transitions: dict[str, TransitionSpec] = Field({}, max_length=5000)
    history: Recorded | None = None
    mission_time: Positive | None = None


class DiagnosisSpec(Spec):
    """Lane's parameters. With a dependability an automatic indicator is fitted."""

    outage_rate: Amount | None = None
    dependability: Probability | None = None
    repair_needed: Probability
    misleads: Probability | None = None
    reset_time: Amount | None = None
    diagnosis_time: Amount | None = None
    unjustified_time: Amount | None = None
    false_alarm_time: Amount | None = None
    misled_time: Amount | None = None
    misled_repair_time: Amount | None = None
    repair_time: Amount


class OutagesSpec(Spec):
    count: int = Field(ge=0, le=10**12)
    hours: Amount


class DiagnosticsSpec(Recorded):
    failure_mode: str | None = None
    coded_in: Literal["as_found", "cause", "source_job_type", "failure_mode", "delay_reason"] = "as_found"
    codes: dict[str, list[str]] = {}
    running_hours: Positive | None = None
    outages: dict[str, OutagesSpec] = {}
    availability: float | None = Field(None, ge=1e-6, le=1)
    present: DiagnosisSpec | None = None
    upgrade: DiagnosisSpec | None = None
    upgrade_cost: Amount | None = None


class DiagnosticsModel(ModelSpec):
    diagnostics: DiagnosticsSpec
    downtime_cost: Amount | None = None


class LoadModel(ModelSpec):
    stress: Distribution
    strength: Distribution
    loads: int = Field(1, ge=1, le=10**15)


Model = BlockModel | StateModel | DiagnosticsModel | LoadModel

"""Maintenance policies: the best interval of each, and its long-run cost, for many groups at once."""

from bathtub.analytics.policies.constant_risk import constant_risk_inspection
from bathtub.analytics.policies.hidden_failures import proof_test
from bathtub.analytics.policies.inspection import equal_interval_inspection
from bathtub.analytics.policies.markov import monitoring, random_inspection
from bathtub.analytics.policies.miss_probability import (
    beta_miss,
    cubic_miss,
    linear_miss,
    markov_miss,
    power_miss,
)
from bathtub.analytics.policies.repair_or_renew import repair_limit
from bathtub.analytics.policies.replacement import (
    age_replacement,
    block_replacement,
    overhaul,
    run_to_failure,
)

__all__ = [
    "age_replacement",
    "beta_miss",
    "block_replacement",
    "constant_risk_inspection",
    "cubic_miss",
    "equal_interval_inspection",
    "linear_miss",
    "markov_miss",
    "monitoring",
    "overhaul",
    "power_miss",
    "proof_test",
    "random_inspection",
    "repair_limit",
    "run_to_failure",
]

"""Maintenance policies: the best interval of each, and its long-run cost, for many groups at once.

To add one, write a function from a life and intervals to `Rates`. Wrap it with `pose`, `choose` and `report`, as
`block_replacement` does, which brings the checks, the search, both aims and the cap on risk. Export it here, list it
in `pipelines/policy_comparison.py`, and simulate it in `tests/analytics/policies/test_against_simulation.py`.

For the schedule to advise it, also add it to `POLICIES` in `analytics/advice/groups.py` and
`data_contracts/tables/plan.py`, price it in `Tasks.rates`, say what it needs in `gates/pricing.py` and when it
applies in `optima.py`, and give it words in `reporting/advice/phrases.py`.

The thesis's equation 14.9 has its two costs swapped. The formulas here are checked against simulations.
"""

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

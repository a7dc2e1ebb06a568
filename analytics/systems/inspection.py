"""What to replace at the inspection: Doron's health matrix and his rule (sections 5 and 6)."""

import numpy as np

from bathtub.analytics.systems.results import Row
from bathtub.analytics.systems.system import Part


def health(part: Part, inspection: float, period: float) -> Row:
    """A part's chances before and after the inspection, and whether to replace it then.

    It is replaced if its risk cost, the cost of its failure times the chance of one in the next period,
    exceeds the cost of replacing it; but never by a new part that would be as likely to fail.
    """
    before, after = part.life_left.cumulative_hazard(np.array([inspection, inspection + period])).tolist()
    risk = -float(np.expm1(before - after)) if before < np.inf else 1.0
    row: Row = {"fails_before_inspection": -float(np.expm1(-before)), "survives_next_period": 1 - risk}
    failure_cost, price = part.spec.failure_cost, part.spec.replacement_cost
    if failure_cost is None or price is None:
        return row | {"reason": "Give its failure_cost and replacement_cost to decide."}
    risk_cost = failure_cost * risk
    if_new = failure_cost * (1 - float(part.life.survival(np.array([period]))[0]))
    replace = risk_cost > price and if_new < risk_cost * (1 - 1e-9)
    if replace:
        reason = f"Its risk cost is {risk_cost:,.0f} ({if_new:,.0f} if new); replacing it costs {price:,.0f}."
    elif risk_cost <= price:
        reason = f"Its risk cost of {risk_cost:,.0f} is within the {price:,.0f} that replacing it costs."
    else:
        reason = "A new part would be no less likely to fail."
    return row | {"risk_cost": risk_cost, "replacement_cost": price, "replace": replace, "reason": reason}

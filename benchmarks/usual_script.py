"""The baseline of scale.py: gaps between a demo plant's failures with pandas, then a Weibull for each group."""

import sys
from pathlib import Path

import pandas as pd
import surpyval

plant = Path(sys.argv[1])
jobs = pd.read_csv(plant / "inbox" / "work_orders.csv", parse_dates=["occurred_at"], low_memory=False)
classes = pd.read_csv(plant / "assets.csv", usecols=["asset_id", "equipment_class"])
failures = jobs[jobs.job_type.isin(["BRK", "CM"])].merge(classes).sort_values("occurred_at")
following = failures.groupby(["asset_id", "component", "failure_mode"]).occurred_at.shift(-1)
failures["censored"] = following.isna().astype(int)
failures["days"] = (following.fillna(jobs.occurred_at.max()) - failures.occurred_at) / pd.Timedelta(days=1)
for group, lives in failures[failures.days > 0].groupby(["equipment_class", "component", "failure_mode"]):
    if lives.days[lives.censored == 0].nunique() >= 3:
        print(group, surpyval.Weibull.fit(lives.days, lives.censored).params)

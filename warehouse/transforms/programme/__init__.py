"""The tasks that the jobs show, the replacement of assets, and the plan that can be loaded."""

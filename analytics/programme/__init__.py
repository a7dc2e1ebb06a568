"""The maintenance programme as a whole: what each task is worth, when to replace an asset, and the plan to load."""

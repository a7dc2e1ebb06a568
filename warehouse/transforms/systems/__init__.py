"""System models and the warehouse: filling a model in from the plant's records, and its results as tables."""

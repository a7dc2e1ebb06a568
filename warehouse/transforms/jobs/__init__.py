"""The plant's assets, and its jobs with their classes and codes."""

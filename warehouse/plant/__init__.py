"""The plant folder: its inbox, its store, the user's tables and the lock."""

from bathtub.warehouse.plant.folder import Plant, read_text

__all__ = ["Plant", "read_text"]

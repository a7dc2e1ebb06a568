"""Coding free text: the component, position and failure mode of each job, and what it renews."""

from bathtub.warehouse.ingest.coding.jobs import code_jobs

__all__ = ["code_jobs"]

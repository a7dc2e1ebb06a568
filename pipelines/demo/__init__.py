"""A simulated process plant with a known truth. It shares no code with the analysis that it tests."""

from bathtub.pipelines.demo.catalogue import END
from bathtub.pipelines.demo.plant import DEFAULT_JOBS, write_demo
from bathtub.pipelines.demo.truth import Truth

__all__ = ["DEFAULT_JOBS", "END", "Truth", "write_demo"]

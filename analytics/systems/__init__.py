"""Systems of parts: block diagrams, stores, state models, diagnostics, and stress against strength."""

from bathtub.analytics.systems.evaluate import compare, evaluate_system
from bathtub.analytics.systems.results import Estimate, Evaluation, ModelError

__all__ = ["Estimate", "Evaluation", "ModelError", "compare", "evaluate_system"]

"""Models: their parameters, their files, and their compiled form."""

from coughcount.model.files import ModelChoice, find_shipped, load_model, save_model
from coughcount.model.model import OPERATING_POINTS, Model, to_probability, to_score

__all__ = [
    "OPERATING_POINTS",
    "Model",
    "ModelChoice",
    "find_shipped",
    "load_model",
    "save_model",
    "to_probability",
    "to_score",
]

"""Estimators, their validation and uncertainty, and the diagnosis of negative coefficients."""

from ._diagnosis.findings import Diagnosis
from ._fit import fit
from ._lag import Lag, estimate_lag
from ._methods import METHODS
from ._result import Fit
from ._validation import Holdout, best_weight_power, compare_methods, holdout

__all__ = [
    "METHODS",
    "Diagnosis",
    "Fit",
    "Holdout",
    "Lag",
    "best_weight_power",
    "compare_methods",
    "estimate_lag",
    "fit",
    "holdout",
]

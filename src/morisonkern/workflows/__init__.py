"""Whole jobs: one record, an archive, a sweep of settings, and a table of coefficients."""

from ._analysis import Analysis
from ._analyze import analyze
from ._archive.process import process_archive
from ._coefficient_table.prediction import Prediction, TableScore, predict_force, score_table
from ._coefficient_table.table import CoefficientTable, Lookup
from ._sweep.dataset import save_sweep
from ._sweep.run import sweep

__all__ = [
    "Analysis",
    "CoefficientTable",
    "Lookup",
    "Prediction",
    "TableScore",
    "analyze",
    "predict_force",
    "process_archive",
    "save_sweep",
    "score_table",
    "sweep",
]

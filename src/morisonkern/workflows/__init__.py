"""Whole jobs: one record, a campaign, an archive, a sweep, a table of coefficients, and a load."""

from ._analysis import Analysis
from ._analyze import analyze
from ._archive.process import process_archive
from ._campaign.process import campaign
from ._campaign.result import Campaign
from ._coefficient_table.score import TableScore, score_table
from ._coefficient_table.table import CoefficientTable, Lookup
from ._prediction.predict import predict_force
from ._prediction.result import Prediction
from ._sweep.dataset import save_sweep
from ._sweep.run import sweep

__all__ = [
    "Analysis",
    "Campaign",
    "CoefficientTable",
    "Lookup",
    "Prediction",
    "TableScore",
    "analyze",
    "campaign",
    "predict_force",
    "process_archive",
    "save_sweep",
    "score_table",
    "sweep",
]

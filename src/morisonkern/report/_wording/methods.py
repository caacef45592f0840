"""The comparison of methods on held-out waves."""

import math
from typing import Any

from ..._base.errors import counted
from ..._base.flags import Flag
from ...estimate._methods import METHODS
from ...estimate._whole_record import WholeRecord
from ...workflows._analysis import Analysis, as_allowed, settled_record

_HEADINGS = {
    "method": "method",
    "weight_power": "power",
    "cd": "Cd",
    "cd_std": "σ Cd",
    "cm": "Cm",
    "cm_std": "σ Cm",
    "mne": "MNE %",
    "rmse": "RMSE %",
}
_DECIMALS = {"cd": 3, "cd_std": 3, "cm": 3, "cm_std": 3, "mne": 2, "rmse": 2}
_TRAIN = 0.5
_REASONS: dict[tuple[str | None, Flag], str] = {
    ("mean_square", Flag.SINGULAR): "it needs waves of differing heights",
    ("mean_square", Flag.NO_REAL_ROOT): "its regression gives no real solution",
    ("moments", Flag.NO_REAL_ROOT): "it assumes a Gaussian sea, and none fits",
    (None, Flag.NONFINITE): "the values are too large to add up",
    (None, Flag.DRAG_ONLY): "the flow has no acceleration",
    (None, Flag.INERTIA_ONLY): "the flow has no velocity",
}


def compared_methods(analysis: Analysis) -> list[dict[str, Any]]:
    """Those of ``compare_methods``, each with the ``reason`` that it has no answer, or None."""
    rows = analysis.compare_methods(_TRAIN).reset_index().to_dict("records")
    for row in rows:
        is_blank = math.isnan(row["cd"] + row["cm"])
        row["reason"] = _reason(analysis, row["method"]) if is_blank else None
    return rows


@as_allowed
def _reason(analysis: Analysis, method: str) -> str:
    if method.startswith("wave_"):
        return "fewer than two waves gave both coefficients"
    # The comparison keeps no flags, so this method's fit is made again.
    validation = settled_record(analysis).validation()
    fitted = validation.before(validation.split(_TRAIN))
    record = WholeRecord(validation.flow, validation.member, fitted)
    flags = record.fit(method if method in METHODS else "least_squares", validation.waves).flags
    for (of_method, flag), reason in _REASONS.items():
        if flag in flags and of_method in (method, None):
            return reason
    return "it cannot tell drag from inertia in this flow"


def method_table(compared: list[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. A method with no answer has its reason as its second cell."""

    def cell(row: dict[str, Any], key: str) -> str:
        if key == "method":
            return row[key]
        if math.isnan(row[key]) or (key == "weight_power" and not row[key]):
            return ""
        return f"{row[key]:z.{_DECIMALS[key]}f}" if key in _DECIMALS else f"{row[key]:g}"

    rows = [
        [row["method"], f"No answer: {row['reason']}."]
        if row["reason"]
        else [cell(row, key) for key in _HEADINGS]
        for row in compared
    ]
    return list(_HEADINGS.values()), rows


def method_key(compared: list[dict[str, Any]]) -> str:
    waves = counted(compared[0]["waves"], "higher wave")
    return (
        "Each method is fitted to the first half of the waves. MNE and RMSE are the mean and rms "
        f"error of the peak force in the {waves} of the rest."
    )

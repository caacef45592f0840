"""A sweep's cells in words."""

import math
from typing import Any

from ...workflows._sweep.cell_statistics import STATISTICS
from ...workflows._sweep.dataset import sweep_rows, swept_columns
from .numbers import rounded

_HEADINGS = {
    "cd_median": "Cd",
    "cd_spread": "Cd spread",
    "cm_median": "Cm",
    "cm_spread": "Cm spread",
    "negative_share": "Cd < 0",
    "screened_share": "screened",
    "condition_median": "condition",
    "force_error": "error",
}
_MAIN = ("cd_median", "cd_spread", "cm_median", "cm_spread", "negative_share", "force_error")
CELL_KEY = (
    "Cd and Cm are medians, and a spread is the range between the quartiles. The error is that of "
    "the predicted force, over its standard deviation."
)


def statistic_text(name: str, value: float) -> str:
    """Shares are given in percent. NaN is blank."""
    if math.isnan(value):
        return ""
    if name.endswith(("_share", "force_error")):
        return f"{rounded(100 * value, 2)}%"
    is_coefficient = name.endswith(("cd_median", "cm_median"))
    return f"{value:z.3f}" if is_coefficient and abs(value) < 10 else rounded(value, 2)


def best_cells(dataset: Any, most: int | None, in_full: bool) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of the ``most`` cells of each table that have the least error."""
    cells = sweep_rows(dataset).sort_values(["table", "force_error"], kind="stable")
    if most is not None:
        cells = cells.groupby("table").head(most)
    names = swept_columns(dataset, cells)
    if not in_full:
        names = [x for x in names if x in _MAIN or x not in (*STATISTICS, "table")]

    def text(name: str, value: Any) -> str:
        if name in STATISTICS:
            return statistic_text(name, value)
        return "" if isinstance(value, float) and math.isnan(value) else str(value)

    rows = [list(map(text, names, row)) for row in cells[names].itertuples(index=False)]
    return [_HEADINGS.get(name, name) for name in names], rows

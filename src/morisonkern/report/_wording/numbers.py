"""Numbers as a reader wants them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ...estimate._confidence import NORMAL_95

#: Standard errors to each side of a 95% interval.
INTERVAL = NORMAL_95
RESULT_HEADINGS = ("KC", "Cd", "Cm", "Ca", "R²", "period [s]", "Re", "β")
# From here up, zeros are harder to count than an exponent is to read.
_LARGE = 1e5
# The ends of a range that differ by less than this share are given as one value.
_SAME = 0.01


def rounded(value: float, digits: int = 3) -> str:
    """The likes of 0.0123, 12300 and 1.23e6. NaN is blank."""
    if math.isnan(value):
        return ""
    text = f"{value:z.{digits}g}"
    if 1 <= abs(float(text)) < _LARGE:
        return f"{float(text):g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def value_or_range(values: Iterable[float], digits: int = 3) -> str:
    """Blank if none is finite."""
    known = sorted(x for x in values if math.isfinite(x))
    if not known:
        return ""
    low, high = rounded(known[0], digits), rounded(known[-1], digits)
    if low == high or math.isclose(known[0], known[-1], rel_tol=_SAME):
        return rounded(known[len(known) // 2], digits)
    return f"{low} to {high}"


def with_interval(value: float, half_width: float) -> str:
    """The likes of "1.100 ± 0.002". NaN is blank."""
    if math.isnan(value):
        return ""
    if not math.isfinite(half_width):
        return f"{value:.4g}"
    if not 1e-3 < abs(value) < _LARGE or half_width >= _LARGE:
        return f"{value:.4g} ± {half_width:.2g}"
    digits = 3 if half_width >= 0.001 else 4
    return f"{value:.{digits}f} ± {max(half_width, 1e-4):.{digits}f}"


def intervals_text(has_limits: bool = False) -> str:
    if has_limits:
        return "95% intervals that include the instruments' limits"
    return "95% intervals that leave out calibration and timing"


def half_width(rows: Any, name: str) -> Any:
    """Of Cd's or Cm's 95% interval in a row or a table, with the instruments' part if it has it."""
    return rows.get(f"{name}_uncertainty", INTERVAL * rows.get(f"{name}_stderr", math.nan))


def coefficient_cell(row: Mapping[str, Any], name: str) -> str:
    """With its 95% interval, to three decimals so that a column of them lines up."""
    return with_interval(row[name], max(half_width(row, name), 0.001))


def result_cells(row: Mapping[str, Any]) -> dict[str, str]:
    """The conditions and fit of a source or a run, by their ``RESULT_HEADINGS``."""
    cells = [rounded(row["kc"])]
    cells += [coefficient_cell(row, name) for name in ("cd", "cm")]
    cells += ["" if math.isnan(row[x]) else f"{row[x]:z.3f}" for x in ("ca", "r_squared")]
    cells += [rounded(row[name]) for name in ("period", "re", "beta")]
    return dict(zip(RESULT_HEADINGS, cells, strict=True))

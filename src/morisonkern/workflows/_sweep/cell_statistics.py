"""Reduces the results of one setting to a few statistics, a piece of the record at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.checks import FlagBits, Floats
from ..._base.flags import Flag
from ..._store.parts import Columns
from .._quantile_sketch import QuantileSketch

#: Each statistic, and what it is.
STATISTICS = {
    "cd_median": "median Cd",
    "cd_spread": "interquartile range of Cd",
    "cm_median": "median Cm",
    "cm_spread": "interquartile range of Cm",
    "negative_share": "share of Cd that are negative",
    "screened_share": "share that lost a coefficient",
    "condition_median": "median condition number",
    "force_error": "median error of the force ahead, over its std",
}
_MERGEABLE = 1025
#: A result with any of these lacks a coefficient.
LOST = Flag.NONFINITE | Flag.SINGULAR | Flag.SMALL_FORCE | Flag.INERTIA_ONLY | Flag.DRAG_ONLY


def _count(flags: FlagBits, wanted: Flag) -> int:
    return int(np.count_nonzero(flags & wanted.value))


@dataclass(frozen=True)
class CellStatistics:
    """``solved`` counts the results whose samples were finite, and ``whole`` those with both
    coefficients.
    """

    solved: int
    whole: int
    negative: int
    cd: QuantileSketch
    cm: QuantileSketch
    condition: QuantileSketch
    error: QuantileSketch

    @classmethod
    def of(cls, results: Columns, error: Floats, exact: bool) -> "CellStatistics":
        """An ``exact`` tally is quicker, but cannot be merged."""
        cd, cm, flags = results["cd"], results["cm"], results["flags"]
        quartiles, median = (5, 3) if exact else (_MERGEABLE, _MERGEABLE)
        # Only a result with a missing sample has no condition number.
        condition = QuantileSketch.of(results["condition"], median)
        return cls(
            solved=condition.count,
            whole=len(cd) - _count(flags, LOST),
            negative=_count(flags, Flag.NEGATIVE_CD),
            cd=QuantileSketch.of(cd, quartiles),
            cm=QuantileSketch.of(cm, quartiles),
            condition=condition,
            error=QuantileSketch.of(error, median),
        )

    @classmethod
    def merged(cls, tallies: Sequence["CellStatistics"]) -> "CellStatistics":
        solved, whole, negative, *sketches = zip(*(vars(t).values() for t in tallies), strict=True)
        return cls(sum(solved), sum(whole), sum(negative), *map(QuantileSketch.merged, sketches))

    def statistics(self) -> tuple[float, ...]:
        """In the order of STATISTICS."""
        return (
            self.cd.median,
            self.cd.spread,
            self.cm.median,
            self.cm.spread,
            self.negative / self.cd.count if self.cd.count else np.nan,
            1 - self.whole / self.solved if self.solved else np.nan,
            self.condition.median,
            self.error.median,
        )

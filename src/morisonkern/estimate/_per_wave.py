"""One fit for each wave."""

from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats, Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from ..kernels._segments import Sums
from ..kernels._stderr import sandwich
from . import _methods as methods
from ._components import components_for, fit_segments
from ._result import STATISTICS, Fit, fit_statistics, one_term_only, residual_squares


@np.errstate(all="ignore")
def fit_waves(
    flow: Sequence[Samples],
    member: Member,
    waves: Ints,
    method: str = "least_squares",
    power: float = 0.0,
    blank: Ints | int = 0,
) -> Fit:
    """``blank`` counts each wave's rows of zeros, which stand for no sample."""
    flow = components_for(method, flow)
    own, sums = fit_segments(flow, member, waves, weight_power=power, harmonic=method == "fourier")
    count = sums["n"]
    count -= blank
    if method == "crest_trough":
        terms = methods.crest_trough(flow, member, waves, sums["u"] / count)
    else:
        terms = methods.equations(method, sums)
    cd, cm, flags = own.cd.copy(), own.cm.copy(), own.flags
    if method != "least_squares":
        cd, cm, flags = methods.solve(method, terms, member, count)
        gap = own.flags == Flag.NONFINITE
        cd[gap], cm[gap], flags[gap] = np.nan, np.nan, Flag.NONFINITE
    single = one_term_only(cd, cm, flags, sums)
    squares = sums["rr"]
    if method != "least_squares" or len(single):
        squares = residual_squares(cd, cm, sums)

    errors = _wave_errors(terms, sums, squares, single, len(flow) // 3, method != "crest_trough")
    statistics, flags = fit_statistics((cd, cm), errors, flags, squares, sums, member.drag_factor)
    return Fit(
        cd=cd,
        cm=cm,
        condition=own.condition,
        flags=flags,
        samples=count.astype(np.int64),
        **{name: statistics[row] for row, name in enumerate(STATISTICS)},
    )


def _wave_errors(
    terms: Sums, sums: Sums, squares: Floats, single: Ints, forces: int, is_correlated: bool
) -> tuple[Floats, Floats]:
    """The standard errors of Cd and Cm. The waves in ``single`` were fitted with one term.

    One wave is too short to resample, so its residual is taken as first-order autoregressive.
    """
    count, rows = sums["n"], sums["n"] * forces
    memory = np.where(sums["rr"] > 0, np.maximum(sums["rR"] / sums["rr"], 0), 0)
    inflation = np.minimum((1 + memory) / (1 - memory), np.maximum(count / 4, 1))
    noise = squares / np.where(rows > 2, rows - 2 * inflation, np.nan)
    if is_correlated:
        noise *= inflation
    matrix = tuple(terms[name] for name in ("a11", "a12", "a21", "a22"))
    variances = sandwich(matrix, (terms["z11"], terms["z12"], terms["z22"]))
    if len(single):
        variances[0][single], variances[1][single] = 1 / sums["xx"][single], 1 / sums["yy"][single]
    return np.sqrt(noise * variances[0]), np.sqrt(noise * variances[1])

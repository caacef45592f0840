"""One fit for each wave."""

from collections.abc import Sequence

import numpy as np

from .._base.checks import Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from ..kernels._stderr import sandwich
from . import _methods as methods
from ._components import components_for, fit_segments
from ._result import Fit, assemble, one_term_only, residual_squares


@np.errstate(all="ignore")
def fit_waves(
    flow: Sequence[Samples],
    member: Member,
    waves: Ints,
    method: str = "least_squares",
    power: float = 0.0,
    backend: str | None = None,
    blank: Ints | int = 0,
) -> Fit:
    """``blank`` counts each wave's rows of zeros, which stand for no sample."""
    flow = components_for(method, flow)
    own, sums = fit_segments(
        flow, member, waves, weight_power=power, harmonic=method == "fourier", backend=backend
    )
    count = sums["n"] = sums["n"] - blank
    rows = count * (len(flow) // 3)
    if method == "crest_trough":
        terms = methods.crest_trough(flow, member, waves, sums["u"] / count)
    else:
        terms = methods.equations(method, sums)
    cd, cm, flags = own.cd.copy(), own.cm.copy(), own.flags.copy()
    if method != "least_squares":
        cd, cm, flags = methods.solve(method, terms, member, count)
        gap = own.flags == Flag.NONFINITE
        cd[gap], cm[gap], flags[gap] = np.nan, np.nan, Flag.NONFINITE
    one_term_only(cd, cm, flags, sums)
    single = np.flatnonzero(flags & (Flag.DRAG_ONLY | Flag.INERTIA_ONLY).value)
    squares = sums["rr"]
    if method != "least_squares" or len(single):
        squares = residual_squares(cd, cm, own.cd, own.cm, sums)

    # One wave is too short to resample, so its residual is taken as first-order autoregressive.
    memory = np.where(sums["rr"] > 0, np.maximum(sums["rR"] / sums["rr"], 0), 0)
    inflation = np.minimum((1 + memory) / (1 - memory), np.maximum(count / 4, 1))
    noise = squares / np.where(rows > 2, rows - 2 * inflation, np.nan)
    if method != "crest_trough":
        noise *= inflation
    matrix = tuple(terms[name] for name in ("a11", "a12", "a21", "a22"))
    variances = sandwich(matrix, (terms["z11"], terms["z12"], terms["z22"]))
    for variance, name in zip(variances, ("xx", "yy"), strict=True):
        variance[single] = 1 / sums[name][single]
    errors = np.sqrt(noise * variances[0]), np.sqrt(noise * variances[1])
    return assemble((cd, cm), errors, own.condition, flags, squares, sums, member)

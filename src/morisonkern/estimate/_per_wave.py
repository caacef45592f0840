"""One fit for each wave."""

from collections.abc import Sequence

import numpy as np

from .._base.checks import Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from ..kernels._segments import segment_fit
from ..kernels._stderr import sandwich
from . import _methods as methods
from ._result import Fit, assemble, one_term_only, residual_squares


@np.errstate(all="ignore")
def fit_waves(
    flow: Sequence[Samples],
    member: Member,
    waves: Ints,
    method: str = "least_squares",
    power: float = 0.0,
    backend: str | None = None,
) -> Fit:
    own, sums = segment_fit(
        flow, member, waves, weight_power=power, harmonic=method == "fourier", backend=backend
    )
    count = sums["n"]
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
    noise = squares / np.where(count > 2, count - 2 * inflation, np.nan)
    if method != "crest_trough":
        noise *= inflation
    matrix = tuple(terms[name] for name in ("a11", "a12", "a21", "a22"))
    variances = sandwich(matrix, (terms["z11"], terms["z12"], terms["z22"]))
    for variance, name in zip(variances, ("xx", "yy"), strict=True):
        variance[single] = 1 / sums[name][single]
    errors = np.sqrt(noise * variances[0]), np.sqrt(noise * variances[1])
    return assemble((cd, cm), errors, own.condition, flags, squares, sums, member)

"""Least squares for a free decay, whose every term comes from one noisy displacement.

Its first cycles decide the drag, so a filter that reaches far would cost too much of them. One
short, smooth window over each term leaves the equation exact, and takes out the noise that two
derivatives have magnified.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.signal import doubles
from ...hydro._rigs.flow import Flow
from ...kernels._passes.row_fit import fit_rows
from ...signals._convolve import convolved
from .._confidence import student_over_normal

# The window lasts this share of a period. Longer ones did no better on simulated decays.
_WINDOW = 0.6
# The errors come from leaving out each of these parts, in which the member travels equally far.
_PARTS = 8


class DecayFit(NamedTuple):
    """Cd, Cm and perhaps a linear damping; their errors; and the mean squared residual."""

    values: Floats
    errors: Floats
    squares: float


@np.errstate(all="ignore")
def fit_decay(flow: Flow, fits_damping: bool) -> DecayFit:
    """All is NaN if too little of the decay is clear of its ends and gaps."""
    reach = round(_WINDOW * flow.period / flow.dt / 2) if flow.period > 0 else 0
    window = (1 - np.linspace(-1, 1, 2 * reach + 3)[1:-1] ** 2) ** 3
    unusable = ranges.complement(flow.usable, len(flow))
    near = ranges.union(unusable, ranges.around(unusable, reach, len(flow)))
    clear, u = ~ranges.to_mask(near, len(flow)), doubles(flow.u[:])
    x, y, f = flow.terms(0, len(flow))[0]
    terms = [x, y, u, f] if fits_damping else [x, y, f]
    rows = np.array([convolved(term, window / window.sum())[:][clear] for term in terms])
    if rows.shape[1] < 4 * _PARTS:
        unknown = np.full(len(terms) - 1, np.nan)
        return DecayFit(unknown, unknown, math.nan)
    whole, swing = fit_rows(rows, about_means=True), abs(u[clear]).cumsum()
    parts = np.minimum(_PARTS * swing // swing[-1], _PARTS - 1)
    replicas = [fit_rows(rows[:, parts != i], about_means=True).coefficients for i in range(_PARTS)]
    errors = np.sqrt((_PARTS - 1) * np.var(replicas, axis=0)) * student_over_normal(_PARTS - 1)
    return DecayFit(whole.coefficients, errors, whole.squares)

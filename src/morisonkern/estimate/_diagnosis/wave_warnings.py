"""Warnings about the waves: too few, too small, or outside the theory. Each quotes its limit."""

import math

import numpy as np

from ..._base.checks import Floats, Ints
from ..._base.errors import counted
from ..._base.member import is_cylinder
from ..._base.signal import dot
from ...hydro._dispersion import (
    URSELL_LIMIT,
    breaking_height,
    breaking_warning,
    diffraction_warning,
    solve_dispersion,
)
from ...hydro._rigs.flow import Flow
from ...kernels._passes.ranks import median

_FEWEST_WAVES = 5
_LEAST_KC = 2.0
# The waves that carry the force are the fewest that hold this share of its variance.
_CARRIED_SHARE = 2 / 3
_FEWEST_CARRYING = 3


@np.errstate(all="ignore")
def wave_warnings(
    flow: Flow, waves: dict[str, Floats], force_squares: Floats, depth: float | None
) -> list[str]:
    """``force_squares`` is each wave's sum of squared forces, about its mean."""
    found, count = [], len(waves["kc"])
    if count < _FEWEST_WAVES:
        found.append(
            f"The record has {counted(count, 'whole wave')}, under {_FEWEST_WAVES}: "
            "too few for steady coefficients or error bars."
        )
    carrying, share = carrying_waves(np.where(np.isfinite(waves["kc"]), force_squares, np.nan))
    if len(carrying) == 0:
        return found
    are_few = len(carrying) < _FEWEST_CARRYING and not flow.channels.is_free_decay
    if are_few and 2 * len(carrying) <= np.isfinite(force_squares).sum():
        holders = "One wave holds" if len(carrying) == 1 else f"{len(carrying)} waves hold"
        found.append(
            f"{holders} {share:.0%} of the force's variance. Cd and Cm describe that one event, "
            "and another like it may differ by more than their error bars."
        )
    weights = force_squares[carrying]
    kc = dot(waves["kc"][carrying], weights) / weights.sum()
    # The flow past a sharp edge separates at every KC.
    if kc < _LEAST_KC and is_cylinder(flow.member):
        found.append(
            f"KC is {kc:.2g} in the waves that carry the force, under {_LEAST_KC:g}: the flow does "
            "not separate, Morison's drag does not apply, and Cd is meaningless."
        )
    if flow.elevation is not None:
        found += _theory_warnings(flow, waves["height"][carrying], waves["period"][carrying], depth)
    return found


def carrying_waves(force_squares: Floats) -> tuple[Ints, float]:
    """The waves that carry the force, strongest first, and their share of its variance."""
    loaded = np.flatnonzero(force_squares > 0)
    order = loaded[force_squares[loaded].argsort()[::-1]]
    running_total = force_squares[order].cumsum()
    if len(order) == 0 or not math.isfinite(running_total[-1]):
        return order[:0], 0.0
    count = int(running_total.searchsorted(_CARRIED_SHARE * running_total[-1])) + 1
    return order[:count], float(running_total[count - 1] / running_total[-1])


def _theory_warnings(
    flow: Flow, heights: Floats, periods: Floats, depth: float | None
) -> list[str]:
    """Only the carrying waves count, since a short wave that rides on a long one can look steep."""
    water = np.float64(depth or np.inf)
    k = solve_dispersion(2 * np.pi / periods, water, 0, flow.member.fluid.gravity)
    lengths, steepest = 2 * np.pi / k, np.fmax(heights / breaking_height(k, water), 0).argmax()
    found = [
        diffraction_warning(flow.member.diameter, median(lengths)),
        breaking_warning(heights[steepest], k[steepest], water),
    ]
    if flow.is_from_theory and (ursell := median(heights * lengths**2) / water**3) > URSELL_LIMIT:
        found.append(
            f"The Ursell number is {ursell:.3g} in the waves that carry the force, over "
            f"{URSELL_LIMIT}: they are too steep for so shallow water, and linear theory misjudges "
            "the flow under their crests. Cd and Cm take up that error."
        )
    return [warning for warning in found if warning]

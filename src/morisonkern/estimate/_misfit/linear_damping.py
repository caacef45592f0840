"""A force in proportion to the velocity, which a fit of drag and inertia takes for more drag."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base.errors import blamed, mention
from ..._base.signal import SignalStorage
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.units import damping_unit
from ...kernels._noise import force_noise
from .._confidence import NORMAL_95
from .._noise.decay import fit_decay
from .._result import Fit
from .._whole_record import LinearTerm, WholeRecord
from .._zero_errors import is_nearly_steady, sums_for_zero

# The share of u's variance that u|u| does not follow is 3.9% in a sine wave, and 15% in a sea.
_ONE_AMPLITUDE = 0.05
# A Cd with a wider 95% interval than this share of itself is hardly known.
_HARDLY_KNOWN = 0.1
# Damping is named if it removes this share of the misfit beyond noise, lowers Cd by the second
# share, and is so many standard errors from none.
_EXPLAINS, _MATTERS, _OVER_CHANCE = 0.9, 0.02, 5
# At one amplitude, a wake's third harmonic at any phase removes this share under once in twenty.
_EXPLAINS_A_SHAPE = 0.98
# A decay's misfit still holds the noise that its smoothing leaves, so less will do.
_EXPLAINS_A_DECAY = 0.5


def linear_term(flow: Flow, sums: WholeRecord, zero: float | str) -> LinearTerm:
    """The fit with that term as well. ``sums`` are the flow's, and ``zero`` is its ``zero_rule``.

    On a current, the damping and the zero can pass for each other, so they are fitted together.
    """
    term = sums.linear_term(with_zero=isinstance(zero, str))
    if not flow.channels.is_free_decay:
        return term
    (cd, cm, damping), errors, squares = fit_decay(flow, True)
    removed = fit_decay(flow, False).squares - squares
    return LinearTerm(damping, cd, cm, errors[2], errors[0], squares, removed, term.distinct_share)


def less_linear_damping(
    flow: Flow, rule: float | str, zero: float | str, keep: SignalStorage
) -> Flow:
    """``rule`` is the option ``linear_damping``. A fit adds to any that the flow has lost."""
    if not rule:
        return flow
    if flow.is_u_equivalent:
        raise ValueError(blamed("linear_damping") + " needs a flow along one line, at one level")
    if isinstance(rule, str):
        more = linear_term(flow, sums_for_zero(flow, zero), zero).damping
        if is_nearly_steady(flow) or not math.isfinite(more):
            raise ValueError(
                blamed("linear_damping") + " cannot be told from Cd in this record; give a number"
            )
        rule = flow.linear_damping + more
    return flow.less_damping(rule, keep)


def fitted_damping_warnings(term: LinearTerm, fit: Fit) -> Iterator[str]:
    advice = "A free decay, or a run at several amplitudes, would settle it."
    if NORMAL_95 * fit.cd_stderr > _HARDLY_KNOWN * abs(fit.cd):
        yield (
            "This record cannot tell linear damping from Cd: with both fitted, Cd is known only to "
            f"±{NORMAL_95 * fit.cd_stderr:.2g}, over {_HARDLY_KNOWN:.0%} of itself. {advice}"
        )
    elif term.distinct_share < _ONE_AMPLITUDE:
        yield (
            "At one amplitude, or on a strong current, only the shape of the force tells linear "
            f"damping from Cd, and a wake can change that shape too. {advice}"
        )


@np.errstate(all="ignore")
def unfitted_damping_warning(sums: WholeRecord, fit: Fit, flow: Flow) -> Iterator[str]:
    """For a driven member, whose guides, seals and springs add such a force."""
    term = linear_term(flow, sums, "fit")  # Or, in a tow, an offset would pass for one.
    is_large = term.damping > _OVER_CHANCE * term.damping_stderr
    if not (is_large and 0 < term.cd < (1 - _MATTERS) * fit.cd):
        return
    if flow.channels.is_free_decay:
        noise, needed = 0.0, _EXPLAINS_A_DECAY
    else:
        noise = force_noise(flow.arrays, flow.member)
        needed = _EXPLAINS_A_SHAPE if term.distinct_share < _ONE_AMPLITUDE else _EXPLAINS
    # A rapid vibration passes for more noise than there is residual, and could hide as much misfit.
    share = term.removed_squares / (term.removed_squares + abs(term.squares - noise * noise))
    if share > needed:
        yield (
            f"A linear damping of {flow.linear_damping + term.damping:.3g}"
            f"{damping_unit(flow.member)} explains {share:.0%} of the misfit. With it, Cd would be "
            f"{term.cd:#.4g} and Cm {term.cm:#.4g}. "
            "Set " + mention("linear_damping", "fit") + " to apply it."
        )

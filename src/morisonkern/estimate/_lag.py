"""The time shift between force and kinematics, and whether the record can show it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Floats, Samples
from .._base.member import Member
from ..hydro._rigs.sensors import Travel
from ..kernels._passes.moments import find_gaps
from ..signals._convolve import convolved
from ..signals._shift import SHIFT_REACH, delayed
from ..signals._spectrum import shared_peak
from ._misfit.excerpt import Setup, excerpt_of
from ._misfit.faults import FIELDS
from ._misfit.misfit import Misfit
from ._misfit.suspect import PAST_THE_SEARCH
from ._noise.correction import fit_despite_noise
from ._noise.findings import MeterNoise
from ._result import Fit
from ._whole_record import WholeRecord

_RIVALS = {"meter_offset": "the meter's distance from the member", "ringing": "a ringing load cell"}
# A lag that removes this share of the misfit, and yet is not named, may be there all the same.
_HINT = 0.1


@dataclass(frozen=True, eq=False)
class Lag:
    """The time shift between the force and the flow, as ``estimate_lag`` finds it.

    The numbers are NaN if the record has too little oscillating flow to show a shift.

    Attributes
    ----------
    seconds : float
        The time in s by which the force is late. It is negative if the force is early.
    stderr : float
        One standard error of that time, in s. It includes how far the time depends on the model.
    identifiable : bool
        False if an error of the model could explain the shift as well, as it can in regular waves.
    cd : float
        The drag coefficient once the shift is undone.
    cm : float
        The inertia coefficient once the shift is undone.
    significant : bool
        Whether the shift is identifiable, and neither chance nor real physics explains it.
    reason : str
        Why the shift is not identifiable. It is empty if it is.
    trials : array
        The shifts that the search tried before it refined the best, in s.
    misfit : array
        At each of the trials, the root mean square residual over the force's standard deviation.
    """

    seconds: float
    stderr: float
    identifiable: bool
    cd: float
    cm: float
    significant: bool
    reason: str
    trials: Floats
    misfit: Floats


def estimate_lag(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    dt: float,
    *,
    max_lag: float | None = None,
) -> Lag:
    """Find how late the force is against the flow, to a fraction of a sample.

    A small error of timing moves force between the inertia and drag terms, and so biases Cd and
    Cm. This finds the shift of the flow that fits the force best. Gaps are left out, and noise in
    the flow that the force does not feel is filtered out first.

    Parameters
    ----------
    u : array
        The water's velocity at each sample, in m/s.
    a : array
        The water's acceleration at each sample, in m/s².
    f : array
        The force on the member's whole length at each sample, in N.
    member : Member
        What the force acts on, and the fluid.
    dt : float
        The time from one sample to the next, in s.
    max_lag : float, optional
        How far to search each way, in s. By default it is a quarter of the peak period.

    Returns
    -------
    Lag
        The shift in s, whether it can be trusted, and the coefficients once it is undone.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True, lag=0.13)
    >>> lag = mk.estimate_lag(sea.velocity, sea.acceleration, sea.force, pile, sea.dt)
    >>> print(f"{lag.seconds:.2f} s, Cd {lag.cd:.1f}", lag.significant)
    0.13 s, Cd 1.2 True
    """
    flow = checks.equal_series(u=u, a=a, f=f)
    checks.instance("member", member, Member)
    dt = checks.positive("dt", dt)
    max_lag = None if max_lag is None else checks.positive("max_lag", max_lag)
    period = 1 / shared_peak(flow[0], flow[2], dt)
    setup = Setup(member, dt, len(flow[0]), Travel(period, math.inf, 0.0, member.fluid.gravity))
    present = ranges.complement(find_gaps(*flow), len(flow[0]))
    longest = max_lag and min(max_lag, len(flow[0]) * dt / 4)
    excerpt = excerpt_of(flow, setup, present, ranges.empty(), longest or 0.0)
    misfit = Misfit(excerpt, math.inf, tuple(FIELDS), ("lag",), longest)
    if (noise := misfit.noise) is not None:
        u, a = (convolved(x, noise.filter.taps(dt))[:] for x in flow[:2])
        edges = ranges.around(find_gaps(u, a), noise.filter.reach(dt) // 2, len(u))
        flow = [u, a, np.where(ranges.to_mask(edges, len(u)), np.nan, flow[2])]
    return lag_of(misfit, flow, noise)


def lag_of(misfit: Misfit, flow: list[Samples], noise: MeterNoise | None) -> Lag:
    """What the ``misfit`` of a flow shows. With ``noise``, the flow has been through its filter."""
    verdict = misfit.verdict
    if misfit.excerpt is None:
        nothing = math.nan
        return Lag(
            nothing, nothing, False, nothing, nothing, False, verdict.obstacle, *misfit.lag_scan()
        )
    suspect, is_named, reason = verdict.suspects["lag"], "lag" in verdict.named, verdict.obstacle
    seconds = (verdict if is_named else suspect).faults.lag
    if not is_named and not reason:
        rivals = [_RIVALS[name] for name in verdict.named]
        if rivals:
            reason = f"{rivals[0]} explains the record better"
        elif not abs(seconds) < misfit.longest_lag:
            reason = "the best shift is at the limit of the search"
        elif "lag" in verdict.undecided and suspect.gain > _HINT:
            reason = "a wake force, or drag that is not quadratic, explains the record as well"
    furthest = PAST_THE_SEARCH * misfit.longest_lag
    seconds = min(max(seconds, -furthest), furthest)
    best = _fit_with_lag(flow, misfit.excerpt.setup, seconds, noise)
    return Lag(
        seconds, suspect.error, not reason, best.cd, best.cm, is_named, reason, *misfit.lag_scan()
    )


@np.errstate(all="ignore")
def _fit_with_lag(flow: list[Samples], setup: Setup, lag: float, noise: MeterNoise | None) -> Fit:
    moved, length = [*(delayed(x, lag / setup.dt)[:] for x in flow[:2]), flow[2]], len(flow[2])
    ends = ranges.around(ranges.empty(), SHIFT_REACH, length)
    usable = ranges.complement(ranges.union(find_gaps(*moved), ends), length)
    plain = WholeRecord(moved, setup.member, usable).fit()
    if noise is None:
        return plain
    period = setup.travel.period / setup.dt
    return fit_despite_noise(plain, moved, setup.member, usable, period, noise)

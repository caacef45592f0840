"""Constant coefficients for a record, or for each of its waves."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Samples
from .._base.member import Member
from .._base.threads import limited
from ..kernels._passes.moments import blocks_of, find_gaps
from ._methods import WHOLE_RECORD_ONLY, checked_method
from ._per_wave import fit_waves
from ._result import Fit, judged_for
from ._whole_record import WholeRecord


def fit(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    method: str = "least_squares",
    weight_power: float = 0.0,
    waves: ArrayLike | None = None,
    skip_gaps: bool = False,
    block: int | None = None,
    threads: int | None = None,
    backend: str | None = None,
) -> Fit:
    """Fit constant Cd and Cm to a whole record, or to each of its waves.

    This takes the three arrays as they are. ``analyze`` starts from a record, and also deals with
    noise at the meter, lags and dropouts.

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
    method : str
        The estimator: "least_squares", "bearman", "klopman", "fourier", "crest_trough",
        "mean_square" or "moments". The last two need many waves at once, so cannot take ``waves``.
    weight_power : float
        For least squares only: weight each squared residual by ``|f|**(2*weight_power)``. A power
        of 1 or 2 favours the peaks of the force.
    waves : array of int, optional
        Each wave's start and stop in samples, as ``split_waves`` gives them. Each then gets a fit
        of its own.
    skip_gaps : bool
        Leave missing samples out of a whole-record fit. Otherwise a gap gives NaN.
    block : int, optional
        For a whole-record fit: the length in samples of the mean-square method's blocks, or of the
        Fourier method's cycles. By default they are the waves of ``u``.
    threads : int, optional
        The threads to use; by default all cores. It does not change the results.
    backend : str, optional
        "cpp" or "numba"; by default the first that is installed.

    Returns
    -------
    Fit
        ``cd``, ``cm``, their standard errors and the quality of the fit. They are numbers, or
        with ``waves`` arrays that have a value for each wave.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True)
    >>> found = mk.fit(sea.velocity, sea.acceleration, sea.force, pile)
    >>> print(f"Cd {found.cd:.2f}, Cm {found.cm:.2f}")
    Cd 1.20, Cm 1.80
    >>> waves = mk.split_waves(sea.elevation)
    >>> mk.fit(sea.velocity, sea.acceleration, sea.force, pile, waves=waves).cd[:3].round(2)
    array([1.2, 1.2, 1.2])
    """
    flow = checks.equal_series(u=u, a=a, f=f)
    checks.instance("member", member, Member)
    method, power = checked_method(method, weight_power)
    length = len(flow[0])
    if waves is not None and method in WHOLE_RECORD_ONLY:
        raise ValueError(f"method {method} needs many waves at once, so it cannot take waves")
    if waves is not None and (skip_gaps or block is not None):
        raise ValueError("skip_gaps and block apply to a whole-record fit, not with waves")
    if block is not None and method not in ("mean_square", "fourier"):
        raise ValueError(f"block applies to methods mean_square and fourier, not {method}")

    scaled, force_unit, term_unit = _near_unity(flow, member)
    with limited(threads, backend), np.errstate(all="ignore"):
        if waves is not None:
            bounds = checks.wave_bounds(waves, length, ordered=False)
            result = fit_waves(flow, scaled, bounds, method, power)
        else:
            gaps = find_gaps(*flow) if skip_gaps else ranges.empty()
            blocks = None
            if block is not None:
                size = checks.whole("block", block, 2)
                blocks = blocks_of(size, length // size * size)
            usable = ranges.complement(gaps, length)
            result = WholeRecord(flow, scaled, usable, power).fit(method, blocks)
    result = judged_for(member, result)
    if force_unit == term_unit == 1:
        return result
    names = "cd", "cm", "cd_stderr", "cm_stderr", "cf"
    restored = {name: getattr(result, name) * force_unit / term_unit for name in names}
    return replace(result, residual_rms=result.residual_rms * force_unit, **restored)


def _near_unity(flow: list[Samples], member: Member) -> tuple[Member, float, float]:
    """Divide out powers of two where high powers of the force or the terms would overflow.

    Replaces the force in ``flow``; gives the member to use, and the two units.
    """
    sizes = [np.sort(abs(x[:: len(x) // 64 + 1].astype(np.float64))) for x in flow]
    u, a, f = (float(x[len(x) // 2]) if len(x) else 1.0 for x in sizes)

    def unit(size: float) -> float:
        ordinary = 1e-12 < size < 1e12 or not 0 < size < math.inf
        return 1.0 if ordinary else 2.0 ** (math.frexp(size)[1] - 1)

    force_unit = unit(f)
    term_unit = unit(max(member.drag_factor * u * u, member.inertia_factor * a))
    if force_unit != 1:
        flow[2] = flow[2] / np.float64(force_unit)
    if term_unit != 1:
        area, volume = member.area / term_unit, member.volume / term_unit
        member = Member(member.diameter, area=area, volume=volume, fluid=member.fluid)
    return member, force_unit, term_unit

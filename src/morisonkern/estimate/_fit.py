"""Constant coefficients for a record, or for each of its waves."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Samples
from .._base.member import Member
from .._base.signal import spans
from .._base.threads import limited
from ..kernels._passes.moments import find_gaps
from ._methods import WHOLE_RECORD_ONLY, checked_method
from ._per_wave import fit_waves
from ._result import Fit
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
    """Fit Cd and Cm to the whole record or, given ``waves``, to each wave.

    ``method`` is one of ``morisonkern.estimate.METHODS``. Least squares weights squared residuals
    by ``|f|**(2*weight_power)``. A gap gives NaN, unless ``skip_gaps`` leaves it out of a
    whole-record fit. ``block`` is the length in samples of the mean-square method's blocks, or of
    the Fourier method's cycles; by default they are the waves of ``u``.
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
    with limited(threads), np.errstate(all="ignore"):
        if waves is not None:
            bounds = checks.wave_bounds(waves, length, ordered=False)
            result = fit_waves(flow, scaled, bounds, method, power, backend)
        else:
            gaps = find_gaps(*flow) if skip_gaps else ranges.empty()
            blocks = None
            if block is not None:
                size = checks.whole("block", block, 2)
                blocks = np.array(spans(length // size * size, size), np.int64).reshape(-1, 2)
            usable = ranges.complement(gaps, length)
            result = WholeRecord(flow, scaled, usable, power, backend).fit(method, blocks)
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

"""Sums and fits over segments of a flow with one force, or with two.

A flow is the u, a and f of each force, one after another. Two forces give two rows of Morison's
equation at each sample, whose sums simply add.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from ..kernels._result import Coefficients
from ..kernels._segments import Sums, segment_fit
from . import _methods as methods
from ._result import condition_number, residual_squares, zero_for_nan

#: The other methods are defined for a flow along one line, and use the first force alone.
FOR_TWO_FORCES = ("least_squares", "bearman", "klopman")
# These stay the first force's, since an offset or a mean belongs to one channel.
_OF_THE_FIRST = ("n", "u", "x", "y", "f")


def components_for(method: str, flow: Sequence[Any]) -> Sequence[Any]:
    return flow if method in FOR_TWO_FORCES else flow[:3]


def fit_segments(
    flow: Sequence[Samples], member: Member, bounds: Ints, **options: Any
) -> tuple[Coefficients, Sums]:
    """As ``segment_fit``. Two forces add "cross_f", the sum of the second."""
    along = segment_fit(flow[:3], member, bounds, **options)
    if len(flow) == 3:
        return along
    return _fitted_together(along[1], segment_fit(flow[3:], member, bounds, **options)[1], member)


@np.errstate(all="ignore")
def _fitted_together(first: Sums, second: Sums, member: Member) -> tuple[Coefficients, Sums]:
    sums = Sums(first.rows | {"cross_f": len(first)}, np.empty((len(first) + 1, len(first["n"]))))
    np.add(first.table, second.table, out=sums.table[:-1])
    own_rows = [first.rows[name] for name in _OF_THE_FIRST]
    sums.table[own_rows], sums.table[-1] = first.table[own_rows], second["f"]
    terms = methods.equations("least_squares", sums)
    cd, cm, flags = methods.solve("least_squares", terms, member, sums["n"])
    gap = ~np.isfinite(sums["xx"] + sums["yy"] + sums["ff"])
    flags[gap] = Flag.NONFINITE
    condition = np.where(gap, np.nan, condition_number(terms["a11"], terms["a12"], terms["a22"]))
    squares = residual_squares(cd, cm, first) + residual_squares(cd, cm, second)
    drag, inertia, memory = zero_for_nan([cd, cm, sums["rR"] / sums["rr"]])
    for name, values in (
        ("cd", cd),
        ("cm", cm),
        ("rr", squares),
        ("rR", memory * squares),
        ("xr", sums["xf"] - drag * sums["xx"] - inertia * sums["xy"]),
        ("yr", sums["yf"] - drag * sums["xy"] - inertia * sums["yy"]),
    ):
        sums[name][:] = values
    return Coefficients(cd, cm, condition, flags), sums

"""Coefficients of a record that arrives a sample or a block at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.flags import Flag
from .._base.member import Member
from ._backend import select
from ._screening import PROCEDURES


class StreamResult(NamedTuple):
    """The coefficients of one interval or window."""

    cd: float
    cm: float
    condition: float
    flags: Flag


class Stream:
    """Holds the newest samples, and gives what ``two_point`` and ``sliding_fit`` would for them.

    Until enough samples have come, results are NaN with ``Flag.NONFINITE``.
    """

    def __init__(
        self,
        member: Member,
        *,
        window: int,
        ntime: int = 4,
        procedure: str = "endpoint",
        weight_power: float = 0.0,
        backend: str | None = None,
    ) -> None:
        checks.instance("member", member, Member)
        self._stream = select(backend).Stream(
            member.drag_factor,
            member.inertia_factor,
            checks.whole("ntime", ntime, 1),
            PROCEDURES[checks.one_of("procedure", procedure, PROCEDURES)],
            checks.whole("window", window, 2),
            checks.real("weight_power", weight_power),
        )

    def push(self, u: ArrayLike, a: ArrayLike, f: ArrayLike) -> None:
        """Add one sample, or three arrays of them."""
        if isinstance(u, float) and isinstance(a, float) and isinstance(f, float):
            self._stream.push(u, a, f)
            return
        u, a, f = (np.ma.atleast_1d(x) if np.ndim(x) == 0 else x for x in (u, a, f))
        block = checks.equal_series(u=u, a=a, f=f)
        self._stream.push_block(*(np.asarray(x, np.float64) for x in block))

    def reset(self) -> None:
        """Forget every sample."""
        self._stream.reset()

    @property
    def count(self) -> int:
        """Samples pushed so far."""
        return int(self._stream.count())

    def two_point(self) -> StreamResult:
        """The solve over the last ``ntime + 1`` samples."""
        return _named(*self._stream.interval())

    def sliding_fit(self) -> StreamResult:
        """The fit over the last ``window`` samples."""
        return _named(*self._stream.window())


def _named(cd: float, cm: float, condition: float, flags: int) -> StreamResult:
    return StreamResult(cd, cm, condition, Flag(flags))

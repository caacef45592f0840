"""Coefficients of a record that arrives a sample or a block at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.flags import Flag
from .._base.member import Member
from ._backend import select
from ._screening import PROCEDURES

#: The version of what a pickled Stream holds.
_STATE_VERSION = 1


class StreamResult(NamedTuple):
    """The coefficients of a stream's newest interval or window.

    Attributes
    ----------
    cd : float
        The drag coefficient, or NaN if it cannot be found.
    cm : float
        The inertia coefficient, or NaN if it cannot be found.
    condition : float
        The condition number. It is 1 at best, and large where noise is much magnified.
    flags : Flag
        The bits that qualify the result.
    """

    cd: float
    cm: float
    condition: float
    flags: Flag


class Stream:
    """Holds the newest samples, and gives what ``two_point`` and ``sliding_fit`` would for them.

    Until enough samples have come, results are NaN with ``Flag.NONFINITE``. A stream can be
    pickled or copied, and then goes on with identical results.

    Parameters
    ----------
    member
        The structure that the force acts on.
    window
        Samples in the sliding fit.
    ntime
        Samples from one end of the two-point interval to the other.
    procedure
        "endpoint", "average" or "integral", as in ``two_point``.
    weight_power
        The sliding fit weights squared residuals by ``|f|**(2*weight_power)``.
    backend
        "cpp" or "numba". By default it is C++, where that is built.

    Examples
    --------
    >>> import pickle
    >>> import morisonkern as mk
    >>> pile = mk.Member(diameter=0.5)
    >>> stream = mk.Stream(pile, window=2)
    >>> stream.push(1.0, 0.0, 1.2 * pile.drag_factor)
    >>> resumed = pickle.loads(pickle.dumps(stream))
    >>> resumed.push(0.0, 1.0, 1.8 * pile.inertia_factor)
    >>> fit = resumed.sliding_fit()
    >>> print(f"{fit.cd:.2f} {fit.cm:.2f}")
    1.20 1.80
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
        self._backend = backend
        self._settings = (
            member.drag_factor,
            member.inertia_factor,
            checks.whole("ntime", ntime, 1),
            PROCEDURES[checks.one_of("procedure", procedure, PROCEDURES)],
            checks.whole("window", window, 2),
            checks.real("weight_power", weight_power),
        )
        self._stream = select(backend).Stream(*self._settings)

    def __getstate__(self) -> dict[str, Any]:
        """The newest samples and their count settle every later result, on either back end."""
        count, samples = self._stream.history()
        attributes = {name: value for name, value in vars(self).items() if name != "_stream"}
        return {
            "version": _STATE_VERSION,
            "attributes": attributes,
            "count": count,
            "samples": samples,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") != _STATE_VERSION:
            raise ValueError(
                f"this Stream was saved in format {state.get('version')}, but this morisonkern "
                f"reads format {_STATE_VERSION}; upgrade morisonkern to load it"
            )
        vars(self).update(state["attributes"])
        self._stream = select(self._backend).Stream(*self._settings)
        self._stream.reset(state["count"] - len(state["samples"]))
        self._stream.push_block(*state["samples"].T)

    def push(self, u: ArrayLike, a: ArrayLike, f: ArrayLike) -> None:
        """Add one sample, or a block of samples as three arrays of one length.

        Parameters
        ----------
        u : float or array
            The water's velocity, in m/s.
        a : float or array
            The water's acceleration, in m/s².
        f : float or array
            The force on the member, in N.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> stream = mk.Stream(pile, window=3, ntime=2)
        >>> stream.push(1.0, 0.0, 310.0)
        >>> stream.push([0.6, 0.0], [-0.8, -1.0], [-180.0, -360.0])
        >>> stream.count
        3
        """
        if isinstance(u, float) and isinstance(a, float) and isinstance(f, float):
            self._stream.push(u, a, f)
            return
        u, a, f = (np.ma.atleast_1d(x) if np.ndim(x) == 0 else x for x in (u, a, f))
        block = checks.equal_series(u=u, a=a, f=f)
        self._stream.push_block(*(np.asarray(x, np.float64) for x in block))

    def reset(self) -> None:
        """Forget every sample.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> stream = mk.Stream(pile, window=3, ntime=2)
        >>> stream.push(1.0, 0.0, 310.0)
        >>> stream.reset()
        >>> stream.count
        0
        """
        self._stream.reset(0)

    @property
    def count(self) -> int:
        """Samples pushed so far."""
        return int(self._stream.count())

    def two_point(self) -> StreamResult:
        """The two-point solve over the last ``ntime + 1`` samples.

        Returns
        -------
        StreamResult
            Cd and Cm, which are NaN until that many samples have come.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> stream = mk.Stream(pile, window=3, ntime=2)
        >>> u, a = [1.0, 0.6, 0.0], [0.0, -0.8, -1.0]
        >>> stream.push(u, a, mk.hydro.morison_force(u, a, pile, cd=1.2, cm=1.8))
        >>> print(f"{stream.two_point().cd:.2f}")
        1.20
        """
        return _named(*self._stream.interval())

    def sliding_fit(self) -> StreamResult:
        """The least-squares fit over the last ``window`` samples.

        Returns
        -------
        StreamResult
            Cd and Cm, which are NaN until that many samples have come.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> stream = mk.Stream(pile, window=3, ntime=2)
        >>> u, a = [1.0, 0.6, 0.0], [0.0, -0.8, -1.0]
        >>> stream.push(u, a, mk.hydro.morison_force(u, a, pile, cd=1.2, cm=1.8))
        >>> print(f"{stream.sliding_fit().cm:.2f}")
        1.80
        """
        return _named(*self._stream.window())


def _named(cd: float, cm: float, condition: float, flags: int) -> StreamResult:
    return StreamResult(cd, cm, condition, Flag(flags))

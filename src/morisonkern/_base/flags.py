"""Bits that qualify a result. Their values are stored in files and shared with the C interface."""

import enum


class Flag(enum.IntFlag):
    """Why a coefficient is missing or doubtful.

    A result's ``flags`` can hold several of these bits at once. Test for one with
    ``result.flags & Flag.SINGULAR``. In a DataFrame write ``table["flags"]``, because
    ``table.flags`` is pandas' own attribute.

    Attributes
    ----------
    NONFINITE : int
        A sample that the result uses is missing. Both coefficients are NaN.
    SINGULAR : int
        Drag and inertia cannot be told apart. Both are NaN, unless one was solved for alone.
    SMALL_FORCE : int
        The force is under its screening limit. Both are NaN.
    INERTIA_ONLY : int
        Drag is negligible, so Cd is NaN.
    DRAG_ONLY : int
        Inertia is negligible, so Cm is NaN.
    ILL_CONDITIONED : int
        The condition number is over the screen's ``max_condition``. The values are kept.
    NEGATIVE_CD : int
        Cd is negative. It is kept.
    NEGATIVE_CM : int
        Cm is negative. It is kept.
    EDGE : int
        The result is within the filter's reach of an end or a gap. The values are kept.
    NO_REAL_ROOT : int
        The moments or mean-square method has no solution. One or both are NaN.
    OUTSIDE_TABLE : int
        A coefficient table has no data there. Both are NaN.
    BRIDGED : int
        A sample that the result uses was interpolated across a dropout or a spike, or was
        unwrapped. The values are kept.
    DRY : int
        A sample is in or beside a spell when the sensor was out of the water. An interval is NaN,
        and a wave or a window uses its other samples.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> result = mk.fit([1.0, np.nan, -1.0], [0.0, -1.0, 0.5], [250, -400, -50], mk.Member(0.5))
    >>> bool(result.flags & mk.Flag.NONFINITE)
    True
    """

    NONFINITE = 1
    SINGULAR = 2
    SMALL_FORCE = 4
    INERTIA_ONLY = 8
    DRAG_ONLY = 16
    ILL_CONDITIONED = 32
    NEGATIVE_CD = 64
    NEGATIVE_CM = 128
    EDGE = 256
    NO_REAL_ROOT = 512
    OUTSIDE_TABLE = 1024
    BRIDGED = 2048
    DRY = 4096

    # pandas takes anything iterable for a list, and would refuse ``table["flags"] & Flag.EDGE``.
    __iter__ = None  # type: ignore[assignment]

"""Bits that qualify a result. Their values are stored in files and shared with the C interface."""

import enum


class Flag(enum.IntFlag):
    """Why a coefficient is missing or doubtful. Test with ``result.flags & Flag.SINGULAR``."""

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

"""Sums, least-squares fits and extremes over segments of a record."""

from collections.abc import Sequence

import numpy as np

from .._base.checks import FlagBits, Floats, Ints, Samples
from .._base.flags import Flag
from .._base.member import Member
from .._base.signal import Signal, segment_batches
from ._backend import select, threads_for
from ._result import Coefficients, allocate, outputs

# Each name lists the factors that are summed: x and y are the model's two terms, r is the residual
# of the segment's own fit and R the next sample's, w is the weight and g is 1/f. c and s are the
# cosine and sine of one cycle over the segment.
PLAIN = ("xx", "xy", "yy", "xf", "yf", "ff", "uu", "ux", "uy", "uf", "ffff", "u", "x", "y", "f")
RESIDUAL = ("rr", "rR", "xr", "yr")
WEIGHTED = ("wxx", "wxy", "wyy", "wxf", "wyf", "wwxx", "wwxy", "wwyy", "wxg", "wyg")
HARMONIC = ("uc", "xc", "yc", "fc", "us", "xs", "ys", "fs")
BINNED = ("n", "xx", "xy", "yy", "xf", "yf", "ff")
_COUNTED = tuple(flag for flag in Flag if flag <= Flag.EDGE)

Sums = dict[str, Floats]


def segment_fit(
    flow: Sequence[Samples],
    member: Member,
    bounds: Ints,
    *,
    weight_power: float = 0.0,
    harmonic: bool = False,
    backend: str | None = None,
) -> tuple[Coefficients, Sums]:
    """Each segment's least-squares fit, and its sums by name; "n" is its length."""
    fits = allocate((len(bounds),))
    groups = PLAIN, RESIDUAL, WEIGHTED if weight_power else (), HARMONIC if harmonic else ()
    tables = [np.empty((len(names), len(bounds))) if names else None for names in groups]
    select(backend).segment_fit(
        *flow,
        member.drag_factor,
        member.inertia_factor,
        np.ascontiguousarray(bounds, np.int64),
        weight_power,
        outputs(fits),
        tuple(tables),
        threads_for(len(flow[0])),
    )
    sums: Sums = {"n": np.subtract(bounds[:, 1], bounds[:, 0], dtype=np.float64)}
    for names, table in zip(groups, tables, strict=True):
        if table is not None:
            # Not strict: running off an array's end raises an error, which is slow.
            sums.update(zip(names, table, strict=False))
    return fits, sums


def extremes(
    signal: Signal, bounds: Ints, backend: str | None = None, *, skip_gaps: bool = False
) -> tuple[Floats, Floats]:
    """Each segment's smallest and largest sample; NaN if it has a gap, unless gaps are skipped."""
    parts = []
    for local, (values,) in segment_batches(bounds, signal):
        parts.append(np.empty((len(local), 3)))
        local = np.ascontiguousarray(local, np.int64)
        select(backend).segment_extremes(values, local, parts[-1], threads_for(len(values)))
    table = np.concatenate(parts)
    if not skip_gaps:
        table[table[:, 2] > 0, :2] = np.nan
    return table[:, 0], table[:, 1]


def count_flags(flags: FlagBits, bounds: Ints, backend: str | None = None) -> dict[Flag, Ints]:
    """How often each flag that an interval can carry is set in each segment."""
    counts = np.empty((len(_COUNTED), len(bounds)), np.int64)
    select(backend).count_flags(
        flags, np.ascontiguousarray(bounds), counts, threads_for(len(flags))
    )
    return dict(zip(_COUNTED, counts, strict=False))


def bin_sums(
    x: Floats, y: Floats, f: Floats, bins: Ints, count: int, backend: str | None = None
) -> Floats:
    """A row of BINNED for each of ``count`` bins. A sample whose bin is negative is left out."""
    if bins.max(initial=-1) >= count:
        raise ValueError(f"bins must be under {count}")
    sums = np.zeros((count, len(BINNED)))
    values = (np.ascontiguousarray(v, np.float64) for v in (x, y, f))
    select(backend).bin_sums(*values, np.ascontiguousarray(bins, np.int64), sums)
    return sums


def moving_sum(x: Floats, window: int, backend: str | None = None) -> Floats:
    """Sums over every window of a series, each of its own samples alone."""
    out = np.empty(max(0, len(x) - window + 1))
    if len(out):
        select(backend).moving_sum(x, window, out, threads_for(len(x)))
    return out

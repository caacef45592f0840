"""Sums and least-squares fits over segments of a record."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._base.checks import Floats, Ints, Samples
from .._base.member import Member
from .._base.signal import doubles
from ._backend import select, threads_for
from ._result import Coefficients, outputs

# Each name lists the factors that are summed: x and y are the model's two terms, r is the residual
# of the segment's own fit and R the next sample's, w is the weight and g is 1/f. c and s are the
# cosine and sine of one cycle over the segment.
PLAIN = ("xx", "xy", "yy", "xf", "yf", "ff", "uu", "ux", "uy", "uf", "ffff", "u", "x", "y", "f")
RESIDUAL = ("rr", "rR", "xr", "yr")
WEIGHTED = ("wxx", "wxy", "wyy", "wxf", "wyf", "wwxx", "wwxy", "wwyy", "wxg", "wyg")
HARMONIC = ("uc", "xc", "yc", "fc", "us", "xs", "ys", "fs")
BINNED = ("n", "xx", "xy", "yy", "xf", "yf", "ff")


class Sums(Mapping[str, Floats]):
    """Named rows of one ``table``, which has a column for each segment."""

    __slots__ = ("rows", "table")

    def __init__(self, rows: dict[str, int], table: Floats) -> None:
        self.rows, self.table = rows, table

    @classmethod
    def of(cls, named: Mapping[str, Floats]) -> "Sums":
        return cls(_numbered(tuple(named)), np.array(list(named.values()), np.float64))

    @classmethod
    def joined(cls, parts: Sequence["Sums"]) -> "Sums":
        return cls(parts[0].rows, np.concatenate([part.table for part in parts], axis=1))

    def renamed(self, names: Sequence[str], sources: Sequence[str]) -> "Sums":
        rows = {name: self.rows[source] for name, source in zip(names, sources, strict=True)}
        return Sums(rows, self.table)

    def __getitem__(self, name: str) -> Floats:
        return self.table[self.rows[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def _numbered(names: tuple[str, ...]) -> dict[str, int]:
    return {name: row for row, name in enumerate(names)}


@functools.cache
def _layout(weighted: bool, harmonic: bool) -> tuple[dict[str, int], list[slice | None]]:
    """The rows of a fit's sums, and those of each group that the back ends fill."""
    names: tuple[str, ...] = ("n", "cd", "cm")
    groups = []
    for group in PLAIN, RESIDUAL, WEIGHTED if weighted else (), HARMONIC if harmonic else ():
        groups.append(slice(len(names), len(names) + len(group)) if group else None)
        names += group
    return _numbered(names), groups


def segment_fit(
    flow: Sequence[Samples],
    member: Member,
    bounds: Ints,
    *,
    weight_power: float = 0.0,
    harmonic: bool = False,
) -> tuple[Coefficients, Sums]:
    """Each segment's least-squares fit and its sums, among them its length "n", "cd" and "cm"."""
    rows, groups = _layout(weight_power != 0, harmonic)
    count = len(bounds)
    table = np.empty((len(rows), count))
    table[0] = bounds[:, 1] - bounds[:, 0]
    fits = Coefficients(table[1], table[2], np.empty(count), np.empty(count, np.uint16))
    select().segment_fit(
        *flow,
        member.drag_factor,
        member.inertia_factor,
        np.ascontiguousarray(bounds, np.int64),
        weight_power,
        outputs(fits),
        tuple([group and table[group] for group in groups]),
        threads_for(len(flow[0])),
    )
    return fits, Sums(rows, table)


def bin_sums(x: Floats, y: Floats, f: Floats, bins: Ints, count: int) -> Floats:
    """A row of BINNED for each of ``count`` bins. A sample whose bin is negative is left out."""
    if bins.max(initial=-1) >= count:
        raise ValueError(f"bins must be under {count}")
    sums = np.zeros((count, len(BINNED)))
    values = (doubles(v) for v in (x, y, f))
    select().bin_sums(*values, np.ascontiguousarray(bins, np.int64), sums)
    return sums


def moving_sum(x: Floats, window: int) -> Floats:
    """Sums over every window of a series, each of its own samples alone."""
    out = np.empty(max(0, len(x) - window + 1))
    if len(out):
        select().moving_sum(x, window, out, threads_for(len(x)))
    return out

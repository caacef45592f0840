"""One parameter of a coefficient table: its bins, and where in them the data lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats, Ints
from .._quantile_sketch import QuantileSketch

#: Parameters whose range is known beforehand: their limits, and their usual number of bins.
FIXED_RANGES = {"phase": (0.0, 1.0, 24), "regime": (0.5, 4.5, 4)}
USUAL_BINS = 6
# Values form a cluster if this share of the data lies this near to one, relative to its size and to
# the whole range. That is far more than in an irregular sea.
_CLUSTER_SHARE, _CLUSTER_WIDTH = 0.05, 0.02


@dataclass(eq=False)
class Axis:
    """``count``, ``total``, ``low`` and ``high`` describe the values that fell in each bin."""

    name: str
    edges: Floats
    count: Floats
    total: Floats
    low: Floats
    high: Floats

    @classmethod
    def empty(cls, name: str, edges: Any) -> "Axis":
        edges = np.asarray(checks.series(f"bins of {name}", edges), np.float64)
        if len(edges) < 2 or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
            raise ValueError(f"bins of {name} must be a count, or finite edges that increase")
        zeros = np.zeros(len(edges) - 1)
        return cls(name, edges, zeros, zeros.copy(), zeros + np.inf, zeros - np.inf)

    def __len__(self) -> int:
        return len(self.count)

    def bin_of(self, values: Floats) -> Ints:
        """-1 outside the edges."""
        index = np.minimum(np.searchsorted(self.edges, values, "right"), len(self)) - 1
        return np.where(values <= self.edges[-1], index, -1)

    def add(self, bins: Ints, values: Floats) -> None:
        self.count += np.bincount(bins, minlength=len(self))
        self.total += np.bincount(bins, values, len(self))
        np.minimum.at(self.low, bins, values)
        np.maximum.at(self.high, bins, values)

    def merged(self, other: "Axis") -> "Axis":
        if self.name != other.name or not np.array_equal(self.edges, other.edges):
            raise ValueError(
                f"the tables' bins differ in {self.name}; build the second with the first's edges"
            )
        sums = self.count + other.count, self.total + other.total
        return Axis(
            self.name,
            self.edges,
            *sums,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
        )

    @property
    def centres(self) -> Floats:
        """The mean of the data in each bin, or the middle of an empty one."""
        middle = (self.edges[:-1] + self.edges[1:]) / 2
        return np.where(self.count > 0, self.total / np.maximum(self.count, 1), middle)

    @np.errstate(all="ignore")
    def locate(self, values: Floats) -> tuple[Ints, Ints, Floats]:
        """Each value's bin, or -1 outside the data; the nearer neighbour; and its weight."""
        own, centres = self.bin_of(values), self.centres
        periodic = self.name == "phase" and (self.edges[0], self.edges[-1]) == (0, 1)
        if not periodic:
            own = np.where((values >= self.low.min()) & (values <= self.high.max()), own, -1)
        other = own + np.where(values > centres[own], 1, -1)
        wrapped = other % len(self)
        beyond = centres[wrapped] + other // len(self)
        weight = (values - centres[own]) / (beyond - centres[own])
        unused = (own < 0) | ((other != wrapped) & (not periodic)) | (self.name == "regime")
        return own, wrapped, np.where(unused, 0.0, weight)


def automatic_edges(values: QuantileSketch, count: int) -> Floats:
    """Bins that hold equal shares of the data."""
    levels = np.linspace(0, 1, len(values.points))
    edges = np.unique(np.interp(np.linspace(0, 1, count + 1), levels, values.points))
    return edges if len(edges) > 1 else np.array([edges[0], np.nextafter(edges[0], np.inf)])


def edges_between_clusters(values: QuantileSketch, count: int) -> Floats:
    """As ``automatic_edges``, but none cuts through a cluster, such as a regular run's KC."""
    points, edges = values.points, automatic_edges(values, count)
    kept = []
    for edge in edges[1:-1]:
        reach = _CLUSTER_WIDTH / 2 * min(abs(edge), edges[-1] - edges[0])
        low, at, high = np.searchsorted(points, [edge - reach, edge, edge + reach])
        if high - low < _CLUSTER_SHARE * len(points):
            kept.append(edge)
        elif gaps := [i for i in (low, high) if 0 < i < len(points)]:
            nearest = min(gaps, key=lambda i: abs(i - at))
            kept.append((points[nearest - 1] + points[nearest]) / 2)
    if np.array_equal(kept, edges[1:-1]):
        return edges
    # Two edges may have come to the same gap, which a stray point of the sketch can divide.
    inner = np.sort(kept)
    is_apart = np.diff(np.searchsorted(points, inner), prepend=0) > 1
    return np.unique([edges[0], *inner[is_apart], edges[-1]])


def edges_between_runs(values: Floats) -> list[float]:
    """A bin for each run of a campaign, but one for runs that repeat each other."""
    values = np.sort(values[np.isfinite(values)])
    if len(values) == 0:
        raise ValueError("no run of the campaign has a value to bin on")
    is_gap = np.diff(values) > _CLUSTER_WIDTH * abs(values[1:])
    middles = (values[1:] + values[:-1]) / 2
    return [values[0], *middles[is_gap], np.nextafter(values[-1], np.inf)]

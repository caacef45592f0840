"""Chooses a table's bins, and fills its cells from results."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._base.errors import blamed, counted, warn, worded
from ..._base.flags import Flag
from ..._store.parts import Columns
from .._analysis import as_allowed
from .._campaign.result import Campaign
from .._quantile_sketch import QuantileSketch
from .axis import (
    FIXED_RANGES,
    USUAL_BINS,
    Axis,
    automatic_edges,
    edges_between_clusters,
    edges_between_runs,
)
from .cells import MOST_CELLS, POINTS, Cells
from .result_rows import opened, row_batches
from .samples import Samples, samples_of
from .tested import tests_of

STATISTICS = ("least_squares", "median")
_DOUBTFUL = (Flag.EDGE | Flag.ILL_CONDITIONED).value

Bins = int | Mapping[str, int | Sequence[float]] | None
Batches = Callable[[], Iterable[Columns]]
Edges = dict[str, Floats]


class _Rows(NamedTuple):
    """``binned`` are the samples of a least-squares table, or else the coefficients."""

    binned: Batches
    coefficients: Batches
    samples: Samples | None
    results: Any


@as_allowed
def gather(
    results: Any,
    names: list[str],
    bins: Bins,
    table: str,
    statistic: str | None,
    until: float = math.inf,
) -> Cells:
    """Only rows and samples before the time ``until`` are used."""
    results = opened(results)
    rows, rule = _rows_of(results, names, table, statistic, until), automatic_edges
    if isinstance(results, Campaign):
        rule = edges_between_clusters
        if bins is None and len(names) == 1:
            bins = {names[0]: edges_between_runs(results.runs[names[0]].to_numpy(float))}
    cells = _filled(rows, _chosen_edges(names, bins, rows.binned, rule))
    refuse_empty(cells)
    # A table of part of a record is only a trial, which the user does not get.
    if cells.left_out and until == math.inf:
        warn(left_out_text(cells))
    return cells


def edges_across(
    each_result: Callable[[], Iterable[Any]],
    are_several: bool,
    names: list[str],
    bins: Bins,
    table: str,
    statistic: str | None,
) -> Edges:
    """Edges that span all the results. They are taken one at a time, and only if need be."""

    def batches() -> Iterator[Columns]:
        for results in each_result():
            yield from _rows_of(results, names, table, statistic).binned()

    rule = edges_between_clusters if are_several else automatic_edges
    return _chosen_edges(names, bins, batches, rule)


def gather_part(results: Any, edges: Edges, table: str, statistic: str | None) -> Cells:
    """One of several that are to be merged, so it may be empty."""
    return _filled(_rows_of(results, list(edges), table, statistic), edges)


def refuse_empty(cells: Cells) -> None:
    if not cells.count:
        names = " and ".join(axis.name for axis in cells.axes)
        raise ValueError(f"no coefficient has {names} within the bins, which cover {_spans(cells)}")


def left_out_text(cells: Cells) -> str:
    total = cells.left_out + cells.count
    return (
        f"The table leaves out {cells.left_out} of {counted(total, 'value')} "
        f"({100 * cells.left_out / total:.3g}%), since its bins cover only {_spans(cells)}."
    )


def _spans(cells: Cells) -> str:
    return " and ".join(f"{x.name} {x.edges[0]:.4g} to {x.edges[-1]:.4g}" for x in cells.axes)


def _rows_of(
    results: Any, names: list[str], table: str, statistic: str | None, until: float = math.inf
) -> _Rows:
    if statistic is not None:
        checks.one_of("statistic", statistic, STATISTICS)
    results = opened(results)
    rows = row_batches(results, table, names if until == math.inf else [*names, "time"])
    samples = samples_of(results, names) if table == "intervals" and statistic != "median" else None
    if samples is None and statistic == "least_squares":
        raise ValueError(
            worded("statistic least_squares needs [an Analysis|a record], or the intervals with ")
            + "all their columns"
        )
    coefficients = _kept(rows, names, until, _has_coefficient)
    binned = coefficients if samples is None else _kept(samples.batches, names, until, _has_terms)
    return _Rows(binned, coefficients, samples, results)


def _filled(rows: _Rows, edges: Edges) -> Cells:
    cells = Cells(
        [Axis.empty(name, own) for name, own in edges.items()], tests=tests_of(rows.results)
    )
    if rows.samples is not None:
        for batch in rows.binned():
            cells.add_samples(batch, rows.samples.noise_share)
    for batch in rows.coefficients():
        cells.add_coefficients(batch)
    return cells


def _has_coefficient(rows: Columns) -> Any:
    return (rows["flags"] & _DOUBTFUL == 0) & (np.isfinite(rows["cd"]) | np.isfinite(rows["cm"]))


def _has_terms(rows: Columns) -> Any:
    return np.isfinite(rows["x"]) & np.isfinite(rows["y"]) & np.isfinite(rows["f"])


def _kept(
    batches: Batches, names: list[str], until: float, is_sound: Callable[[Columns], Any]
) -> Batches:
    def kept_batches() -> Iterator[Columns]:
        for rows in batches():
            kept = is_sound(rows) & np.all([np.isfinite(rows[name]) for name in names], axis=0)
            if until < math.inf:
                kept &= rows["time"] < until
            yield {name: values[kept] for name, values in rows.items()}

    return kept_batches


def _chosen_edges(
    names: list[str], bins: Bins, batches: Batches, rule: Callable[[QuantileSketch, int], Floats]
) -> Edges:
    """One pass through the data finds all the edges that depend on it."""
    wanted: Mapping[str, Any] = bins if isinstance(bins, Mapping) else dict.fromkeys(names, bins)
    if unknown := set(wanted) - set(names):
        raise ValueError(
            blamed("bins") + f" names {min(unknown)}" + worded(", which is not in <by>")
        )
    edges, counts = {}, {}
    for name in names:
        given: Any = wanted.get(name)
        if np.ndim(given):
            edges[name] = Axis.empty(name, given).edges
        elif name in FIXED_RANGES:
            low, high, _ = FIXED_RANGES[name]
            edges[name] = np.linspace(low, high, _bin_count(name, given) + 1)
        else:
            counts[name] = _bin_count(name, given)
    for name, values in _sketches(list(counts), batches).items():
        if values.count == 0:
            raise ValueError(f"no coefficient has a value of {name}")
        edges[name] = rule(values, counts[name])
    return {name: edges[name] for name in names}


def _bin_count(name: str, given: Any) -> int:
    usual = FIXED_RANGES[name][-1] if name in FIXED_RANGES else USUAL_BINS
    count = usual if given is None or name == "regime" else checks.whole("bins", given, 1)
    if count > MOST_CELLS:
        raise ValueError(blamed("bins") + f" would make over {MOST_CELLS} cells")
    return count


def _sketches(names: list[str], batches: Batches) -> dict[str, QuantileSketch]:
    found = dict.fromkeys(names, QuantileSketch.of(np.empty(0), POINTS))
    for rows in batches() if names else ():
        for name in names:
            more = QuantileSketch.of(rows[name].astype(np.float64), POINTS)
            found[name] = QuantileSketch.merged([found[name], more])
    return found

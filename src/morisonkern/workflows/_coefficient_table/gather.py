"""Chooses a table's bins, and fills its cells from results."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.flags import Flag
from ..._store.parts import Columns
from .._quantile_sketch import QuantileSketch
from .axis import FIXED_RANGES, USUAL_BINS, Axis, automatic_edges
from .cells import MOST_CELLS, POINTS, Cells
from .result_rows import opened, row_batches
from .samples import samples_of

STATISTICS = ("least_squares", "median")
_DOUBTFUL = (Flag.EDGE | Flag.ILL_CONDITIONED).value

Bins = int | Mapping[str, int | Sequence[float]] | None
Batches = Callable[[], Iterable[Columns]]


def gather(
    results: Any,
    names: list[str],
    bins: Bins,
    table: str,
    statistic: str | None,
    until: float = math.inf,
) -> Cells:
    """Only rows and samples before the time ``until`` are used."""
    if statistic is not None:
        checks.one_of("statistic", statistic, STATISTICS)
    results = opened(results)
    rows = row_batches(results, table, names if until == math.inf else [*names, "time"])
    samples = samples_of(results, names) if table == "intervals" and statistic != "median" else None
    if samples is None and statistic == "least_squares":
        raise ValueError(
            "statistic least_squares needs an Analysis, or the intervals with all their columns"
        )
    coefficients = _kept(rows, names, until, _has_coefficient)
    binned = coefficients if samples is None else _kept(samples.batches, names, until, _has_terms)
    wanted = bins if isinstance(bins, Mapping) else dict.fromkeys(names, bins)
    if unknown := set(wanted) - set(names):
        raise ValueError(f"bins names {min(unknown)}, which is not in by")
    cells = Cells([Axis.empty(name, _edges(name, wanted.get(name), binned)) for name in names])
    if samples is not None:
        for batch in binned():
            cells.add_samples(batch, samples.noise_share, samples.backend)
    for batch in coefficients():
        cells.add_coefficients(batch)
    if not cells.axes[0].count.any():
        raise ValueError(f"no coefficient has {' and '.join(names)} within the bins")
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


def _edges(name: str, bins: Any, batches: Batches) -> Any:
    if np.ndim(bins):
        return bins
    low, high, usual = FIXED_RANGES.get(name, (None, None, USUAL_BINS))
    count = usual if bins is None or name == "regime" else checks.whole("bins", bins, 1)
    if count > MOST_CELLS:
        raise ValueError(f"bins would make over {MOST_CELLS} cells")
    if low is not None and high is not None:
        return np.linspace(low, high, count + 1)
    values = QuantileSketch.of(np.empty(0), POINTS)
    for rows in batches():
        values = QuantileSketch.merged(
            [values, QuantileSketch.of(rows[name].astype(np.float64), POINTS)]
        )
    if values.count == 0:
        raise ValueError(f"no coefficient has a value of {name}")
    return automatic_edges(values, count)

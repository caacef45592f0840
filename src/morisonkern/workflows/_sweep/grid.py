"""A grid of settings, and its evaluation on one record."""

import functools
import itertools
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.checks import Samples
from ..._base.errors import warning_kind
from ..._base.member import Member
from ..._base.record import Record
from ..._base.signal import mean_and_spread, spans
from ..._base.threads import parallel_map
from ...hydro._rigs.reduce import reduce
from ...kernels._result import Coefficients, allocate, outputs
from ...kernels._selection import force_errors
from .._pipeline.settings import Settings
from .._pipeline.settled import SettledRecord
from .._pipeline.tables import rows_from, solve_intervals, solve_windows
from .cell_statistics import CellStatistics

SHARED_AXES = ("filter", "lag")
#: The further axes of the two-point statistics, and of the sliding ones.
OWN_AXES = {"intervals": ("screen", "procedure", "ntime"), "windows": ("weight_power", "window")}
AXES = (*SHARED_AXES, *OWN_AXES["intervals"], *OWN_AXES["windows"])
#: Each value is a pass over every record, so a longer list is a slip of the finger.
MOST_VALUES = 10_000
_PIECE = 1 << 21
# The force is predicted this part of a wave past the last sample that a solve used. The very next
# sample would be rebuilt well by almost any pair that solves its neighbour.
_HORIZON = 1 / 8

#: A table's name, then a position along each of its axes.
Cell = tuple[Any, ...]


@dataclass(frozen=True)
class Grid:
    """``swept`` names the axes that were given as lists."""

    values: dict[str, list[Any]]
    swept: tuple[str, ...]
    tables: tuple[str, ...]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Grid":
        swept = tuple(
            n for n in AXES if hasattr(given[n], "__iter__") and not isinstance(given[n], str)
        )
        values = {}
        for name in AXES:
            items = given[name] if name in swept else [given[name]]
            if len(listed := list(itertools.islice(items, MOST_VALUES + 1))) > MOST_VALUES:
                raise ValueError(
                    f"{name} lists over {MOST_VALUES} values; try a few across the range"
                )
            values[name] = [getattr(Settings(**{name: value}), name) for value in listed]
            if not listed or len(set(values[name])) < len(listed):
                raise ValueError(f"{name} must list one or more values, and each only once")
        sliding = values["window"] != [None] or values["weight_power"] != [0]
        return cls(values, swept, ("intervals", "windows") if sliding else ("intervals",))

    def positions(self, axes: tuple[str, ...]) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
        for index in itertools.product(*(range(len(self.values[name])) for name in axes)):
            yield index, {name: self.values[name][i] for name, i in zip(axes, index, strict=True)}


def tally_record(
    record: Record, member: Member, settings: Settings, grid: Grid, keepers: Any, exact: bool
) -> tuple[dict[Cell, CellStatistics], list[str]]:
    """Every cell's tally, and the warnings. ``keepers()`` opens a Keeper for a while.

    A sweep tries poor settings on purpose, so only doubts that hold at every filter and lag count.
    """
    tallies, warnings = {}, []
    settled, doubts = None, None
    for i, chosen in enumerate(grid.values["filter"]):
        with keepers() as keep:
            flow = reduce(record, member, replace(settings, filter=chosen), keep, report=False)
            for j, lag in enumerate(grid.values["lag"]):
                with keepers() as briefly:
                    settled = SettledRecord(flow, replace(settings, lag=lag), briefly, settled)
                    warnings += settled.notes
                    if doubts is None:
                        doubts = settled.doubts
                    elif doubts:
                        still = set(map(warning_kind, settled.doubts))
                        doubts = [doubt for doubt in doubts if warning_kind(doubt) in still]
                    for (table, *own), tally in _tally_cells(
                        settled, settings, grid, exact
                    ).items():
                        tallies[table, i, j, *own] = tally
    return tallies, list(dict.fromkeys([*warnings, *(doubts or ())]))


class _Buffers(threading.local):
    """Each thread's arrays, kept from cell to cell: fresh pages cost as much as the solves."""

    def __init__(self, size: int) -> None:
        self.spare, self._results = np.empty(size), allocate((0,))

    def results(self, shape: tuple[int, ...]) -> Coefficients:
        if len(self._results.cd) < shape[0]:
            self._results = allocate((max(shape[0], len(self.spare)),))
        cd, cm, condition, flags = outputs(self._results)
        return Coefficients(
            cd[: shape[0]], cm[: shape[0]], condition[: shape[0]], flags[: shape[0]]
        )


def _tally_cells(
    settled: SettledRecord, settings: Settings, grid: Grid, exact: bool
) -> dict[Cell, CellStatistics]:
    flow, length, stride = settled.flow, len(settled), settings.stride
    horizon = max(1, round(_HORIZON * settled.wave_length))
    cells = {
        (table, *index): replace(settings, **chosen)
        for table in grid.tables
        for index, chosen in grid.positions(OWN_AXES[table])
    }
    sizes = {
        cell: own.ntime + 1 if cell[0] == "intervals" else own.window or settled.wave_length
        for cell, own in cells.items()
    }
    buffers = _Buffers(length if exact else min(length, _PIECE))
    scale = 1 / (mean_and_spread(flow.f)[1] or np.nan)

    def tally(start: int, stop: int, arrays: list[Samples], cell: Cell) -> CellStatistics:
        rows = rows_from(start, stop, length, sizes[cell], stride)
        if cell[0] == "intervals":
            results = solve_intervals(
                settled, cells[cell], rows, detailed=False, allocate=buffers.results
            )
        else:
            results = solve_windows(settled, cells[cell], sizes[cell], rows)
        first = max(0, rows[0] * stride - start) + sizes[cell] - 1 + horizon
        ahead = [values[first::stride] for values in arrays]
        error = force_errors(
            results["cd"], results["cm"], ahead, flow.member, scale, buffers.spare, settings.backend
        )
        return CellStatistics.of(results, error, exact, settings.backend)

    tallies: dict[Cell, CellStatistics] = {}
    for start, stop in spans(length, length if exact else _PIECE):
        arrays = [x[start : stop + max(sizes.values()) + horizon] for x in flow.arrays]
        found = parallel_map(functools.partial(tally, start, stop, arrays), list(cells))
        for cell, part in zip(cells, found, strict=True):
            tallies[cell] = CellStatistics.merged([tallies[cell], part]) if start else part
    return tallies

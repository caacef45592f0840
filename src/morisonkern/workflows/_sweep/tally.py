"""Evaluates a grid of settings on one record, in steps that can be the tasks of a cluster."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import warning_kind
from ..._base.member import Member
from ..._base.record import Record, with_cached_channels
from ..._base.signal import SignalStorage, in_memory, spans
from ..._base.threads import parallel_map
from ...hydro._rigs.flow import Flow
from ...kernels._backend import backend_name
from ...kernels._passes.moments import survey
from ...kernels._result import Coefficients, allocate, outputs
from ...kernels._selection import force_errors
from .._pipeline.settings import Settings
from .._pipeline.settled import SettledRecord
from .._pipeline.steady import chosen_flow
from .._pipeline.tables import rows_from, solve_intervals, solve_windows
from .cell_statistics import CellStatistics
from .conditions import SourceConditions, source_conditions
from .grid import OWN_AXES, Cell, Grid
from .sifting import OnePassStatistics

_PIECE = 1 << 21
# The force is predicted this part of a wave past the last sample that a solve used. The very next
# sample would be rebuilt well by almost any pair that solves its neighbour.
_HORIZON = 1 / 8

Tallies = dict[Cell, CellStatistics]


class Tallied(NamedTuple):
    """What a sweep found in one source or in many."""

    tallies: Tallies
    warnings: list[str]
    conditions: list[SourceConditions]


class Steps:
    """Does each step at once, in memory. A subclass may leave its results with other workers."""

    def start(self, work: Callable[..., Any], *earlier: Any) -> Any:
        """Gives what stands for the result in later steps."""
        return work(*earlier)

    def each(self, works: Iterable[Callable[..., Any]], earlier: Any) -> Iterator[Any]:
        """Gives the results themselves."""
        return (work(earlier) for work in works)

    @contextlib.contextmanager
    def keeper(self) -> Iterator[SignalStorage]:
        yield in_memory


def tally_record(
    record: Any, member: Member, settings: Settings, grid: Grid, steps: Steps, exact_up_to: float
) -> Tallied:
    """``record`` is as ``steps`` holds it.

    A sweep tries poor settings on purpose, so only doubts that hold at every filter and lag count.
    """
    tallies: Tallies = {}
    warnings: list[str] = []
    conditions: list[SourceConditions] = []
    earlier: list[Any] = []
    doubts: list[str] | None = None
    record = steps.start(with_cached_channels, record)
    for i, chosen in enumerate(grid.values["filter"]):
        with steps.keeper() as keep:
            filtered = replace(settings, filter=chosen)
            flow = steps.start(partial(_reduce, member, filtered, keep), record)
            for j, lag in enumerate(grid.values["lag"]):
                with steps.keeper() as briefly:
                    lagged = replace(settings, lag=lag)
                    settled = steps.start(partial(_settle, lagged, briefly), flow, *earlier)
                    earlier = [settled]
                    if not conditions:
                        conditions += steps.each([source_conditions], settled)
                    (outline,) = steps.each([partial(_outline, doubts != [])], settled)
                    warnings += outline.notes
                    still = set(map(warning_kind, outline.doubts))
                    doubts = outline.doubts if doubts is None else doubts
                    doubts = [doubt for doubt in doubts if warning_kind(doubt) in still]

                    exact = outline.length <= exact_up_to
                    work = partial(_tally_piece, settings, grid, exact, outline.force_scale)
                    pieces = spans(outline.length, outline.length if exact else _PIECE)
                    total: Tallies = {}
                    for found in steps.each((partial(work, x) for x in pieces), settled):
                        total = merged([total, found])
                    tallies |= {(table, i, j, *own): x for (table, *own), x in total.items()}
    return Tallied(tallies, list(dict.fromkeys([*warnings, *(doubts or ())])), conditions)


def merged(parts: Iterable[Tallies]) -> Tallies:
    filled = [part for part in parts if part]
    if len(filled) <= 1:
        return filled[0] if filled else {}
    return {cell: CellStatistics.merged([part[cell] for part in filled]) for cell in filled[0]}


def _reduce(member: Member, settings: Settings, keep: SignalStorage, record: Record) -> Flow:
    return chosen_flow(record, member, settings, keep)


def _settle(
    settings: Settings, keep: SignalStorage, flow: Flow, earlier: SettledRecord | None = None
) -> SettledRecord:
    return SettledRecord(flow, settings, keep, earlier)


class _Outline(NamedTuple):
    length: int
    force_scale: float
    notes: list[str]
    doubts: list[str]


def _outline(with_doubts: bool, settled: SettledRecord) -> _Outline:
    scale = 1 / (survey(settled.flow.f).spread or np.nan)
    return _Outline(len(settled), scale, settled.notes, settled.doubts if with_doubts else [])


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


def _tally_piece(
    settings: Settings,
    grid: Grid,
    exact: bool,
    scale: float,
    piece: tuple[int, int],
    settled: SettledRecord,
) -> Tallies:
    flow, length, stride = settled.flow, len(settled), settings.stride
    start, stop = piece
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
    buffers = _Buffers(stop - start)
    u, a, f = arrays = [x[start : stop + max(sizes.values()) + horizon] for x in flow.arrays]
    one_pass = None
    if exact and backend_name() == "cpp":
        one_pass = OnePassStatistics(settled, (u, a, f), horizon, scale)

    def tally(cell: Cell) -> CellStatistics:
        if one_pass and cell[0] == "intervals" and (found := one_pass.statistics(cells[cell])):
            return found
        rows = rows_from(start, stop, length, sizes[cell], stride)
        if cell[0] == "intervals":
            results = solve_intervals(
                settled, cells[cell], rows, detailed=False, allocate=buffers.results
            )
        else:
            results = solve_windows(settled, cells[cell], sizes[cell], rows)
        first = max(0, rows[0] * stride - start) + sizes[cell] - 1 + horizon
        ahead = [values[first::stride] for values in arrays]
        error = force_errors(results["cd"], results["cm"], ahead, flow.member, scale, buffers.spare)
        return CellStatistics.of(results, error, exact)

    return dict(zip(cells, parallel_map(tally, list(cells)), strict=True))

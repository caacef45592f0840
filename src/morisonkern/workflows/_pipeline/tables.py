"""The rows that begin in one chunk of a settled record."""

from collections.abc import Callable

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.flags import Flag
from ..._base.lazy import lazy
from ..._store.parts import Columns, timestamps
from ...hydro._parameters import is_instantaneous
from ...hydro._wave_properties import LIFT_COLUMNS, lift_properties
from ...kernels._axes import result_count
from ...kernels._passes.rows import count_rows_using, place_rows, rows_centred_in
from ...kernels._result import Coefficients, allocate
from ...kernels._screening import count_wave_flags, part_for, screened_part
from ...kernels._sliding import sliding_fit
from ...kernels._stderr import add_two_point_stderr
from ...kernels._two_point import two_point
from .parameter_columns import ParameterColumns
from .settings import DEFAULT_SCREEN, Settings
from .settled import SettledRecord

_RESULTS = ("cd", "cm", "condition", "flags", "cd_stderr", "cm_stderr", "residual_rms")
_COUNT_COLUMNS = {flag: f"n_{str(flag.name).lower()}" for flag in Flag if flag <= Flag.EDGE}


def make_tables(settled: SettledRecord, start: int, stop: int) -> dict[str, Columns]:
    chunk = Chunk(settled, start, stop)
    return {name: chunk.table(name) for name in settled.settings.tables}


def rows_from(start: int, stop: int, length: int, span: int, stride: int) -> tuple[int, int]:
    """The first, and one past the last, of the results whose first sample is in a chunk."""
    count = result_count(length, span, stride)
    return min(count, -(-start // stride)), min(count, -(-stop // stride))


def solve_intervals(
    settled: SettledRecord,
    settings: Settings,
    rows: tuple[int, int],
    *,
    detailed: bool,
    noise: float | None = None,
    allocate: Callable[[tuple[int, ...]], Coefficients] = allocate,
) -> Columns:
    """Intervals ``rows[0]`` to ``rows[1] - 1``, screened by the whole of each wave they touch."""
    flow, (first, last), stride = settled.flow, rows, settings.stride
    start, stop, waves = 0, len(flow), settled.waves
    if last == first:
        stop, waves = 0, waves[:0]
    elif last - first < result_count(stop, settings.ntime + 1, stride):
        start, stop, waves = part_for(waves, first, last, settings.ntime, stride)
    arrays = flow.u[start:stop], flow.a[start:stop], flow.f[start:stop]
    details: dict[str, Floats] = {}
    out = allocate((result_count(len(arrays[0]), settings.ntime + 1, stride),))
    if settings.screen is not None or detailed:
        screen = settings.screen or DEFAULT_SCREEN
        options = {"stride": stride, "detailed": detailed, "out": out, **settings.solve}
        result, details = screened_part(arrays, flow.member, screen, waves, flow.peaks, **options)
    if settings.screen is None:
        result = two_point(*arrays, flow.member, stride=stride, out=out, **settings.solve)
    if noise is not None:
        add_two_point_stderr(
            result, arrays, flow.member, settings.ntime, settings.procedure, stride, noise
        )
    own = slice(first - start // stride, last - start // stride)
    return {name: values[own] for name, values in (_columns(result) | details).items()}


def solve_windows(
    settled: SettledRecord,
    settings: Settings,
    window: int,
    rows: tuple[int, int],
    noise: float | None = None,
) -> Columns:
    flow, stride = settled.flow, settings.stride
    part = slice(rows[0] * stride, (rows[1] - 1) * stride + window if rows[1] > rows[0] else 0)
    u, a, f = (signal[part] for signal in flow.wet_components[:3])
    result = sliding_fit(
        u,
        a,
        f,
        flow.member,
        window=window,
        weight_power=settings.weight_power,
        stride=stride,
        noise=None if noise is None else float(np.nan_to_num(noise)),
    )
    if noise is not None and np.isnan(noise):
        result.cd_stderr = result.cm_stderr = np.full_like(result.cd, np.nan)
    return _columns(result)


def _columns(result: Coefficients) -> Columns:
    return {name: values for name in _RESULTS if (values := getattr(result, name)) is not None}


def wave_rows(settled: SettledRecord, own: slice) -> Columns:
    """Some rows of the wave table, without what needs the intervals."""
    flow, waves = settled.flow, settled.waves[own]
    fits = vars(settled.fit_waves(waves))
    del fits["samples"]
    for name, repeats in zip(("cd_stderr", "cm_stderr"), settled.repeats, strict=True):
        fits[name] = repeats.random_part(fits[name])
    properties = {name: values[own].copy() for name, values in settled.wave_properties.items()}
    starts, stops = waves.T.copy()
    columns: Columns = {
        "time": settled.start + flow.dt * starts,
        "wave": np.arange(*own.indices(len(settled.waves)), dtype=np.int32),
        **fits,
        "start": starts,
        "stop": stops,
        **properties,
    }
    for bit, samples in flow.flagged:
        columns["flags"][ranges.touches(samples, starts, stops)] |= bit
    if settled.lift is None or settled.shedding_cycles is None:
        return columns | dict(
            zip(LIFT_COLUMNS, np.full((len(LIFT_COLUMNS), len(waves)), np.nan), strict=True)
        )
    return columns | lift_properties(settled.lift, flow, waves, properties, settled.shedding_cycles)


class Chunk:
    """Makes each table of the samples from ``start`` to ``stop`` when it is asked for."""

    def __init__(self, settled: SettledRecord, start: int, stop: int) -> None:
        self._settled, self._start, self._stop = settled, start, stop
        self._settings, self._parameters = settled.settings, settled.parameters
        self._interval_span = self._settings.ntime + 1

    @lazy
    def _own(self) -> slice:
        """The waves that start in the chunk."""
        return slice(*self._settled.waves[:, 0].searchsorted([self._start, self._stop]).tolist())

    def table(self, name: str) -> Columns:
        makers = {"intervals": self._intervals, "windows": self._windows, "waves": self._waves}
        columns = makers[name]()
        if self._settled.epoch is not None:
            columns["timestamp"] = timestamps(self._settled.epoch, columns["time"])
        return columns

    def _intervals(self) -> Columns:
        settled, span = self._settled, self._interval_span
        rows = self._rows(span)
        solved = solve_intervals(settled, self._settings, rows, detailed=True, noise=settled.noise)
        return self._placed(solved, rows, span)

    def _windows(self) -> Columns:
        settled, rows = self._settled, self._rows(self._settled.window)
        columns = solve_windows(settled, self._settings, settled.window, rows, settled.noise)
        return self._placed(columns, rows, settled.window)

    def _waves(self) -> Columns:
        if not self._parameters:
            rows = wave_rows(self._settled, self._own)
        else:
            near, rows = self._near_waves
            of_waves = (name for name in self._parameters if not is_instantaneous(name))
            rows = rows | ParameterColumns(self._settled, rows).per_wave(of_waves)
            own = slice(self._own.start - near.start, self._own.stop - near.start)
            rows = {name: values[own].copy() for name, values in rows.items()}
        settled, span, stride = self._settled, self._interval_span, self._settings.stride
        count = result_count(len(settled), span, stride)
        centred = rows_centred_in(settled.waves[self._own], count, span, stride)
        at_edges = count_rows_using(settled.flow.edges, centred, span, stride)
        counts = self._count_flags() | {Flag.EDGE: at_edges}
        counted = {column: counts[flag] for flag, column in _COUNT_COLUMNS.items()}
        return rows | {"intervals": centred[:, 1] - centred[:, 0]} | counted

    @lazy
    def _near_waves(self) -> tuple[slice, Columns]:
        """Parameters need the waves that the rows' centres lie in, as well as the chunk's own."""
        own, settled = self._own, self._settled
        furthest = self._stop + max(self._settings.ntime, settled.window)
        near = slice(max(0, own.start - 1), int(settled.waves[:, 0].searchsorted(furthest)))
        return near, wave_rows(settled, near)

    def _rows(self, span: int) -> tuple[int, int]:
        return rows_from(self._start, self._stop, len(self._settled), span, self._settings.stride)

    def _count_flags(self) -> dict[Flag, Ints]:
        settings, flow, waves = self._settings, self._settled.flow, self._settled.waves[self._own]
        start = stop = 0
        if len(waves):
            start = max(0, int(waves[0, 0]) - settings.ntime) // settings.stride * settings.stride
            stop = int(waves[-1, 1]) + settings.ntime
        arrays = flow.u[start:stop], flow.a[start:stop], flow.f[start:stop]
        options = {"stride": settings.stride, **settings.solve}
        return count_wave_flags(arrays, flow.member, settings.screen, waves - start, **options)

    def _placed(self, columns: Columns, rows: tuple[int, int], span: int) -> Columns:
        """Adds the time and wave of each row's centre, its flags of doubt and its parameters."""
        settled, (first, last), stride = self._settled, rows, self._settings.stride
        clock, doubts = (settled.start, settled.dt), settled.flow.flagged_rows
        time, wave = place_rows(columns["flags"], first, span, stride, settled.waves, doubts, clock)
        placed = {"time": time, **columns, "wave": wave}
        if self._parameters:
            centres = stride * np.arange(first, last) + (span - 1) / 2
            quantities = ParameterColumns(settled, self._near_waves[1])
            placed |= quantities.at(self._parameters, centres, columns["cd"], columns["cm"])
        return placed

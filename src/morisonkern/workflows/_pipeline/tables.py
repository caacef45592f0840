"""The rows that begin in one chunk of a settled record."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base import ranges
from ..._base.checks import FlagBits, Floats, Ints
from ..._base.flags import Flag
from ..._base.signal import segment_batches, spans
from ..._base.threads import parallel_map
from ..._store.parts import Columns, timestamps
from ...estimate._methods import WHOLE_RECORD_ONLY
from ...estimate._per_wave import fit_waves
from ...hydro._parameters import is_instantaneous
from ...hydro._wave_properties import LIFT_COLUMNS, lift_properties
from ...kernels._axes import result_count
from ...kernels._result import Coefficients, allocate
from ...kernels._screening import DETAILS, part_for, screened_part
from ...kernels._segments import count_flags
from ...kernels._sliding import sliding_fit
from ...kernels._stderr import add_two_point_stderr
from ...kernels._two_point import two_point
from .parameter_columns import ParameterColumns
from .settings import DEFAULT_SCREEN, Settings
from .settled import SettledRecord

_RESULTS = ("cd", "cm", "condition", "flags", "cd_stderr", "cm_stderr", "residual_rms")


def make_tables(settled: SettledRecord, start: int, stop: int) -> dict[str, Columns]:
    return _Chunk(settled, start, stop).tables()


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
    start, stop, waves = part_for(settled.waves, first, last, settings.ntime, stride)
    start, stop, waves = (start, stop, waves) if last > first else (0, 0, waves[:0])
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
            result,
            arrays,
            flow.member,
            settings.ntime,
            settings.procedure,
            stride,
            noise,
            settings.backend,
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
        backend=settings.backend,
    )
    if noise is not None and np.isnan(noise):
        result.cd_stderr = result.cm_stderr = np.full_like(result.cd, np.nan)
    return _columns(result)


def _columns(result: Coefficients) -> Columns:
    return {name: values for name in _RESULTS if (values := getattr(result, name)) is not None}


def wave_rows(settled: SettledRecord, own: slice) -> Columns:
    """Some rows of the wave table, without what needs the intervals."""
    flow, settings, waves = settled.flow, settled.settings, settled.waves[own]
    method = "least_squares" if settings.method in WHOLE_RECORD_ONLY else settings.method
    fits, blank = [], ranges.count_within(flow.dry, waves)
    for local, arrays in segment_batches(waves, *flow.wet_components):
        own_blank, blank = blank[: len(local)], blank[len(local) :]
        fit = fit_waves(
            arrays, flow.member, local, method, settings.weight_power, settings.backend, own_blank
        )
        fits.append(vars(fit))
    properties = {name: values[own] for name, values in settled.wave_properties.items()}
    columns: Columns = {
        "time": settled.start + flow.dt * waves[:, 0],
        "wave": np.arange(*own.indices(len(settled.waves)), dtype=np.int32),
        **{
            name: np.concatenate([fit[name] for fit in fits])
            for name in fits[0]
            if name != "samples"
        },
        "start": waves[:, 0].copy(),
        "stop": waves[:, 1].copy(),
        **properties,
    }
    for flag, samples in _doubtful_samples(settled):
        columns["flags"][ranges.touches(samples, waves[:, 0], waves[:, 1])] |= flag.value
    if settled.lift is None or settled.shedding_cycles is None:
        return columns | {name: np.full(len(waves), np.nan) for name in LIFT_COLUMNS}
    return columns | lift_properties(settled.lift, flow, waves, properties, settled.shedding_cycles)


def _doubtful_samples(settled: SettledRecord) -> list[tuple[Flag, Ints]]:
    flow = settled.flow
    return [(Flag.EDGE, flow.edges), (Flag.BRIDGED, flow.bridged), (Flag.DRY, flow.dry)]


class _Chunk:
    def __init__(self, settled: SettledRecord, start: int, stop: int) -> None:
        self.settled, self.start, self.stop = settled, start, stop
        self.settings = settled.settings
        self.names, starts = settled.parameters, self.settled.waves[:, 0]
        self.own = slice(*np.searchsorted(starts, [start, stop]).tolist())
        # Parameters need the waves that the rows' centres lie in, as well as the chunk's own.
        furthest = stop + max(self.settings.ntime, settled.window)
        near = slice(max(0, self.own.start - 1), int(np.searchsorted(starts, furthest)))
        near = near if self.names else self.own
        if self.names or "waves" in self.settings.tables:
            rows = wave_rows(settled, near)
            self.quantities = ParameterColumns(settled, rows)
            rows |= self.quantities.per_wave(n for n in self.names if not is_instantaneous(n))
            kept = slice(self.own.start - near.start, self.own.stop - near.start)
            self.waves = {name: values[kept] for name, values in rows.items()}

    def tables(self) -> dict[str, Columns]:
        settings, settled, found = self.settings, self.settled, {}
        if "intervals" in settings.tables or "waves" in settings.tables:
            found = self.intervals_and_waves()
        if "windows" in settings.tables:
            rows = self.rows(settled.window)
            columns = solve_windows(self.settled, settings, settled.window, rows, settled.noise)
            self.flag_doubtful(columns["flags"], rows[0], settled.window)
            found["windows"] = self.placed(columns, rows, settled.window)
        if settled.epoch is not None:
            for columns in found.values():
                columns["timestamp"] = timestamps(settled.epoch, columns["time"])
        return {table: found[table] for table in settings.tables}

    def rows(self, span: int) -> tuple[int, int]:
        return rows_from(self.start, self.stop, len(self.settled), span, self.settings.stride)

    def centred_in(self, waves: Ints, span: int) -> Ints:
        """The results whose centres lie in each wave."""
        count = result_count(len(self.settled), span, self.settings.stride)
        return np.clip(-(((span - 1) // 2 - waves) // self.settings.stride), 0, count)

    def intervals_and_waves(self) -> dict[str, Columns]:
        settings, span = self.settings, self.settings.ntime + 1
        rows, keep = self.rows(span), "intervals" in settings.tables
        counted = self.centred_in(self.settled.waves[self.own], span)
        first, last = int(counted.min(initial=rows[0])), int(counted.max(initial=rows[1]))
        noise = self.settled.noise if keep else None
        columns = solve_intervals(self.settled, settings, (first, last), detailed=keep, noise=noise)
        self.flag_doubtful(columns["flags"], first, span)
        found = {}
        if "waves" in settings.tables:
            counts = count_flags(columns["flags"], counted - first, settings.backend)
            found["waves"] = self.waves | {"intervals": counted[:, 1] - counted[:, 0]}
            found["waves"] |= {
                f"n_{str(flag.name).lower()}": n.copy() for flag, n in counts.items()
            }
        if keep:
            order = [name for name in (*_RESULTS, *DETAILS) if name in columns]
            own = {name: columns[name][rows[0] - first : rows[1] - first] for name in order}
            found["intervals"] = self.placed(own, rows, span)
        return found

    def flag_doubtful(self, flags: FlagBits, first: int, span: int) -> None:
        """Flag the results that use a sample near an edge, a bridged one or a dry one."""
        stride = self.settings.stride
        for flag, samples in _doubtful_samples(self.settled):
            touching = -((np.array([span - 1, 0]) - samples) // stride) - first
            flags[ranges.members(ranges.union(np.clip(touching, 0, len(flags))))[0]] |= flag.value

    def placed(self, columns: Columns, rows: tuple[int, int], span: int) -> Columns:
        """Adds the time and wave of each row's centre, and its parameters."""
        first, count, stride = rows[0], rows[1] - rows[0], self.settings.stride
        time, wave, dt = np.empty(count), np.empty(count, np.int32), self.settled.dt
        steps = stride * np.arange(min(count, 1 << 15)) + (span - 1) / 2

        def fill(part: tuple[int, int]) -> None:
            for low, high in spans(part[1] - part[0], 1 << 15):
                own = time[part[0] + low : part[0] + high]
                np.add(steps[: high - low], (first + part[0] + low) * stride, out=own)
                own *= dt
                own += self.settled.start
            wave[part[0] : part[1]] = self.wave_numbers((first + part[0], first + part[1]), span)

        parallel_map(fill, spans(count))
        placed = {"time": time, **columns, "wave": wave}
        if self.names:
            centres = stride * np.arange(*rows) + (span - 1) / 2
            placed |= self.quantities.at(self.names, centres, columns["cd"], columns["cm"])
        return placed

    def wave_numbers(self, rows: tuple[int, int], span: int) -> Any:
        waves = self.settled.waves
        low, high = np.searchsorted(
            waves[:, 0], self.settings.stride * np.array(rows) + [0, span]
        ).tolist()
        low = max(0, low - 1)
        edges = np.clip(self.centred_in(waves[low:high], span), *rows).ravel()
        numbers = np.full(len(edges) + 1, -1, np.int32)
        numbers[1::2] = np.arange(low, high)
        return np.repeat(numbers, np.diff(edges, prepend=rows[0], append=rows[1]))

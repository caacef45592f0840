"""The kernels against the floor and against their peers."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.signal import oaconvolve

import morisonkern as mk
from morisonkern.kernels._screening import count_wave_flags, screened_part

from . import peers
from .measure import DT, FACTORS, MEMBER, Row, best_times, flow

_WINDOW = 200


def floor(size: int) -> Iterator[Row]:
    """Each kernel with new outputs, as a plain call has them, and then with ``out=``."""
    u, a, f = flow(size)
    two_point, sliding = (
        partial(kernel, u, a, f, MEMBER) for kernel in (mk.two_point, mk.sliding_fit)
    )
    jobs = {
        "two_point": (two_point, 1.2),
        "two_point, screened per wave": (
            partial(two_point, screen=mk.Screen(), waves=mk.split_waves(u)),
            1.8,
        ),
    }
    for procedure, ntime in (("average", 4), ("integral", 4), ("average", 256), ("integral", 256)):
        jobs[f"two_point, {procedure}, ntime {ntime}"] = (
            partial(two_point, procedure=procedure, ntime=ntime),
            2,
        )
    for window in (16, _WINDOW, min(65536, size // 2)):
        for name, power in (("LS", 0), ("WLS", 2)):
            jobs[f"sliding_fit, {name}, window {window}"] = (
                partial(sliding, window=window, weight_power=power),
                1.5,
            )
    kept = peers.outputs(size)

    def moved() -> object:
        peers.move_bytes(u, a, f, *(new := peers.outputs(size)))
        return new

    reused = partial(peers.move_bytes, u, a, f, *kept)
    for name, seconds in zip(("new", "reused"), best_times(moved, reused), strict=True):
        yield Row("the floor", f"{name} outputs", 1e3 * seconds, unit=" ms")
    for name, (job, target) in jobs.items():
        again, numba = partial(job, out=job()), partial(job, backend="numba")
        times = best_times(job, moved, again, reused, numba)
        yield Row(name, "of the floor, new outputs", times[0] / times[1], "<", target)
        yield Row(name, "of the floor, reused outputs", times[2] / times[3], "<", target)
        yield Row(name, "Numba over C++", times[4] / times[0], "<", 2)
    yield from _skipped_work(size)


def _skipped_work(size: int) -> Iterator[Row]:
    """What a caller saves by leaving results out, and what the tables' own calls cost."""
    u, a, f = flow(size)
    screen, waves = mk.Screen(), mk.split_waves(u)
    screened = partial(mk.two_point, u, a, f, MEMBER, screen=screen, waves=waves)
    for name, kernel in (
        ("two_point", partial(mk.two_point, u, a, f, MEMBER)),
        ("two_point, screened per wave", screened),
        (
            f"sliding_fit, LS, window {_WINDOW}",
            partial(mk.sliding_fit, u, a, f, MEMBER, window=_WINDOW),
        ),
    ):
        for backend, label in (("cpp", "C++"), ("numba", "Numba")):
            whole = partial(kernel, backend=backend)
            shorter = {
                "condition=False": partial(whole, condition=False),
                "stride=8": partial(whole, stride=8),
                "stride=64": partial(whole, stride=64),
            }
            longest, *times = best_times(whole, *shorter.values(), rounds=4)
            for option, seconds in zip(shorter, times, strict=True):
                yield Row(
                    f"{name}, {option}", f"of the whole call, {label}", seconds / longest, "<", 1
                )

    solve = {"ntime": 4, "procedure": "endpoint", "stride": 1}
    given = (u, a, f), MEMBER, screen, waves
    peaks = np.array([abs(x).max() for x in (u, a, f)])
    whole, counted, detailed = best_times(
        screened,
        partial(count_wave_flags, *given, **solve),
        partial(screened_part, *given, peaks, detailed=True, **solve),
        rounds=4,
    )
    yield Row("flag counts for each wave", "of a screened two_point", counted / whole, "<", 1)
    yield Row("the interval table's 11 columns", "of a screened two_point", detailed / whole)


def arithmetic(size: int) -> Iterator[Row]:
    """The kernels on data that stay in the cache, shared perfectly among the cores.

    It is what they would take if memory cost nothing.
    """
    short, laps = flow(1 << 15), max(1, size >> 15)
    bare = partial(peers.move_bytes, *flow(laps << 15), *peers.outputs(laps << 15))
    for name, kernel in (
        ("two_point", mk.two_point),
        (
            "two_point, screened per wave",
            partial(mk.two_point, screen=mk.Screen(), waves=mk.split_waves(short[0])),
        ),
        (f"sliding_fit, LS, window {_WINDOW}", partial(mk.sliding_fit, window=_WINDOW)),
    ):
        job = partial(kernel, *short, MEMBER, threads=1, out=kernel(*short, MEMBER))
        own, least = best_times(lambda job=job: all(job() for _ in range(laps)), bare, rounds=9)
        yield Row(
            name,
            "arithmetic alone, of the floor with reused outputs",
            own / mk.info()["threads"] / least,
        )


def _speed_up(
    ours: Callable[[], object], theirs: Callable[[], object], share: float = 1.0
) -> float:
    """``theirs`` does ``share`` of the work, where all of it would take minutes."""
    mine, other = best_times(ours, theirs, rounds=3)
    return other / share / min(mine, *best_times(ours))


def rivals(size: int) -> Iterator[Row]:
    u, a, f = flow(size)
    two_point = partial(mk.two_point, u, a, f, MEMBER)

    def prange() -> object:
        peers.prange_two_point(u, a, f, FACTORS, 4, *(new := peers.outputs(size - 4)))
        return new

    def peer(function: Callable[..., object], share: float, *more: object) -> Callable[[], object]:
        part = slice(max(int(share * size), 2 * _WINDOW))
        return lambda: function(*peers.terms(u[part], a[part], FACTORS), f[part], *more)

    ours, theirs = best_times(two_point, prange, rounds=15)
    yield Row("two_point", "faster than a Numba prange loop", theirs / ours, ">", 1)
    fits, weighted = (
        partial(mk.sliding_fit, u, a, f, MEMBER, window=_WINDOW, weight_power=p) for p in (0, 2)
    )
    waves = mk.split_waves(u)
    for job, ours, name, function, share, more, target in (
        ("two_point", two_point, "closed-form NumPy", peers.numpy_two_point, 1, [4], 8),
        ("two_point", two_point, "numpy.linalg", peers.linalg_two_point, 0.1, [4], 150),
        ("sliding_fit, LS", fits, "bottleneck", peers.bottleneck_fit, 1, [_WINDOW], 8),
        ("sliding_fit, WLS", weighted, "bottleneck", peers.bottleneck_fit, 1, [_WINDOW, 2], 8),
        ("sliding_fit, LS", fits, "polars-ols", peers.polars_fit, 0.1, [_WINDOW], 150),
        ("sliding_fit, LS", fits, "statsmodels", peers.statsmodels_fit, 0.01, [_WINDOW], 2000),
        (
            "fit, per wave",
            partial(mk.fit, u, a, f, MEMBER, waves=waves),
            "lstsq",
            peers.lstsq_waves,
            1,
            [waves],
            50,
        ),
    ):
        yield Row(
            job,
            f"faster than {name}",
            _speed_up(ours, peer(function, share, *more), share),
            ">",
            target,
        )

    low_pass = mk.LowPass(0.5)
    ours = partial(mk.differentiate, u, DT, low_pass)
    for name, theirs, target in (
        ("oaconvolve", partial(oaconvolve, u, low_pass.taps(DT, 1), "same"), 3),
        ("a scipy.fft derivative", partial(peers.fft_derivative, u, DT, 0.5), 8),
    ):
        yield Row("differentiate", f"faster than {name}", _speed_up(ours, theirs), ">", target)


def sizes(size: int) -> Iterator[Row]:
    batch, calls = flow(max(256, size // 1000 * 256)), 2000
    rows = [x.reshape(-1, 256) for x in batch]
    one = [x[0] for x in rows]
    small, large = flow(size), flow(10 * size)
    for name, kernel in (
        ("two_point", mk.two_point),
        ("sliding_fit", partial(mk.sliding_fit, window=16)),
    ):
        call = partial(kernel, member=MEMBER)
        (seconds,) = best_times(lambda call=call: all(call(*one) for _ in range(calls)))
        yield Row(name, "a call on 256 samples", 1e6 * seconds / calls, "<", 15, " µs")
        many, long = best_times(partial(call, *rows), partial(call, *batch), rounds=15)
        yield Row(name, f"{len(rows[0])} such records, over one long one", many / long, "<", 1.5)
        more, fewer = best_times(partial(call, *large), partial(call, *small), rounds=4)
        yield Row(name, "time for ten times the samples", more / fewer, "<", 11)


def spike(size: int) -> Iterator[Row]:
    """The relative error of Cd in the last window, 39,000 samples after u was once 9999."""
    u, a, f = flow(40_000)
    u[800] = 9999
    x, y = peers.terms(u, a, FACTORS)
    true = np.linalg.lstsq(np.column_stack((x, y))[-_WINDOW:], f[-_WINDOW:])[0][0]
    for name, cd in (
        ("morisonkern", mk.sliding_fit(u, a, f, MEMBER, window=_WINDOW).cd),
        ("bottleneck", peers.bottleneck_fit(x, y, f, _WINDOW)[0]),
        ("polars-ols", peers.polars_fit(x, y, f, _WINDOW)),
        ("statsmodels", peers.statsmodels_fit(x, y, f, _WINDOW)),
    ):
        yield Row(
            "Cd long after a spike", f"relative error, {name}", abs(cd[-1] / true - 1), unit=""
        )

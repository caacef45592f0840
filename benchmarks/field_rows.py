"""Records as a field or a flume gives them, against a script on a clean one of the same length."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import morisonkern as mk

from .measure import MEMBER, Row, best_times
from .workflow_rows import script_for

_DEPTH, _SHORT, _SHORT_RECORDS = 30, 4800, 8


class _Kind(NamedTuple):
    """What is ``simulated``, the ``options`` to analyse it with, and the short and long targets."""

    simulated: dict[str, Any]
    options: dict[str, Any]
    targets: tuple[float, float]


_KINDS = {
    "clean": _Kind({}, {}, (1.2, 0.33)),
    "8% turbulence": _Kind({"turbulence": 0.08}, {}, (1.5, 0.5)),
    "8% turbulence and a lag": _Kind({"turbulence": 0.08, "lag": 0.2}, {"lag": "auto"}, (2.5, 0.8)),
    "two directions, 8% noise": _Kind(
        {"heading": 30, "spreading": 20, "velocity_noise": 0.08}, {}, (2.5, 1)
    ),
    "a gauge and a whole pile": _Kind({}, {"depth": _DEPTH}, (2, 1)),
    "the same, with stretching": _Kind({}, {"depth": _DEPTH, "wheeler": True}, (3, 2)),
}


def _record(kind: _Kind, samples: int, rate: float, seed: int) -> mk.Record:
    storm = {"duration": samples / rate, "rate": rate, "depth": _DEPTH, "noise": 0.03, "seed": seed}
    sea = mk.simulate(MEMBER, **storm, **kind.simulated)
    if "depth" not in kind.options:
        names = ("velocity", "cross_velocity", "force", "cross_force")
        return mk.Record(sea.dt, **{name: getattr(sea, name) for name in names})
    u, a, _ = mk.hydro.kinematics(sea.elevation, sea.dt, **kind.options)
    force = mk.hydro.morison_force(u, a, mk.Member(MEMBER.diameter, _DEPTH), 1.0, 2.0)
    force += 0.03 * force.std() * np.random.default_rng(seed).standard_normal(len(force))
    return mk.Record(sea.dt, elevation=sea.elevation, force=force)


def _analyse(records: list[mk.Record], options: dict[str, Any]) -> None:
    for record in records:
        analysis = mk.analyze(record, MEMBER, **options)
        _ = analysis.intervals, analysis.windows, analysis.waves, analysis.warnings


def _same_job(record: mk.Record, options: dict[str, Any]) -> Callable[[], Any]:
    """A script for a lag or a pile. It is given the filter and the window."""
    from . import scripts

    analysis, dt = mk.analyze(record, MEMBER, **options), record.dt
    low_pass, window = analysis.settled["filter"], analysis.settled["window"]
    factors = analysis.member.drag_factor, analysis.member.inertia_factor
    if "lag" in options:
        taps = np.array([low_pass.taps(dt, order) for order in (0, 1)])
        job = partial(scripts.analyze_with_lag, record.velocity, record.force, dt, factors, taps)
    else:
        site = _DEPTH, 1.5 * low_pass.cutoff, "wheeler" in options
        job = partial(scripts.analyze_pile, record.elevation, record.force, dt, factors, *site)
    np.testing.assert_allclose(job(window)[0], [analysis.cd, analysis.cm], rtol=0.05)
    return partial(job, window)


def _run_each(jobs: list[Callable[[], Any]]) -> None:
    for job in jobs:
        job()


def field(size: int) -> Iterator[Row]:
    short = _SHORT, 4, min(max(size // 1_000_000, 1), _SHORT_RECORDS)
    for place, (samples, rate, count) in enumerate((short, (max(size // 10, 10_000), 20, 1))):
        records = {
            name: [_record(kind, samples, rate, seed) for seed in range(count)]
            for name, kind in _KINDS.items()
        }
        scripts = {"clean": [script_for(record) for record in records["clean"]]} | {
            name: [_same_job(record, kind.options) for record in records[name]]
            for name, kind in _KINDS.items()
            if kind.options
        }
        jobs = [partial(_analyse, records[name], kind.options) for name, kind in _KINDS.items()]
        times = best_times(*jobs, *(partial(_run_each, own) for own in scripts.values()))
        theirs = dict(zip(scripts, times[len(jobs) :], strict=True))
        job = f"analyze, {samples:,} samples at {rate} Hz"
        for (name, kind), seconds in zip(_KINDS.items(), times, strict=False):
            measure = f"of a script's time, {name}"
            yield Row(job, measure, seconds / theirs["clean"], "<", kind.targets[place])
            if kind.options:
                yield Row(job, f"of a script for the same job, {name}", seconds / theirs[name])

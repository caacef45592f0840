"""Results for many varied, simulated records, kept so that a change of speed cannot move them.

They are the product's own, and so prove no accuracy. After a deliberate change of method, run
``python tests/frozen.py`` to write them again, and raise the analysis version.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import real_forces as real
import tank
import truth

import morisonkern as mk

PATH = Path(__file__).parent / "data" / "frozen.json"
PILE = mk.Member(0.8)
_WAVE_COLUMNS = ("cd", "cm", "kc", "cd_stderr", "r_squared", "heading", "shedding_period")


def _metered(kind, share, force="Morison", late=0.0, rate=4, duration=900, **options):
    sea = truth.Sea(11, rate, duration=duration)
    exact = sea.force(0.8, noise=0, late=late) if late else real.FORCES[force](sea, 0.8)
    velocity = sea.u + sea.meter_noise(kind, share)
    return mk.Record(sea.dt, velocity=velocity, force=exact + sea.white(0.02, exact)), PILE, options


def _faulty(fault, **options):
    sea = truth.Sea(12, 10, duration=600)
    u, f = sea.u, sea.force(0.8)
    velocity, force = {
        "ringing": lambda: (u, real.rung(f, sea.dt, 0.5, 0.03)),
        "distance": lambda: (real.up_wave(sea, 3), f),
        "drift": lambda: (u, f + real.drifting_zero(sea, 0.3 * f.std())),
        "offset": lambda: (u, f + 0.2 * f.std()),
        "spikes": lambda: (real.spiked(sea, u, 20), f),
        "wraps": lambda: (real.wrapped(u, 0.7 * abs(u).max()), f),
        "gaps": lambda: (np.where(real.frequent_gaps(sea), np.nan, u), f),
        "tide": lambda: (u + 0.6 * np.sin(sea.time / 120), f),
    }[fault]()
    return mk.Record(sea.dt, velocity=velocity, force=force), PILE, options


def _two_directions(noise, duration=600, rate=5, **options):
    sea = truth.Sea(13, rate, duration=duration)
    flow, rates = truth.spread_flow(sea, 35, 20, (0.3, 0.1))
    force = truth.force_vector(flow, rates, (0, 0, 1), 0.8, 1.0, 1.8)
    lift = 0.1 * force[0].std() * np.sin(2 * np.pi * 0.37 * sea.time)
    channels = {
        "velocity": flow[0] + sea.white(noise, flow[0]),
        "cross_velocity": flow[1] + sea.white(noise, flow[0]),
        "force": force[0] + sea.white(0.02, force[0]),
        "cross_force": force[1] + lift + sea.white(0.02, force[0]),
    }
    return mk.Record(sea.dt, **channels), PILE, options


def _pile(**options):
    sea = truth.Sea(14, 4, duration=600)
    force = truth.pile_loads(sea, 0.8, 1, 1.8, 0, 40)[0]
    channels = {"elevation": sea.eta + sea.white(0.01, sea.eta), "force": force}
    return mk.Record(sea.dt, **channels), PILE, {"depth": 40, **options}


def _tank(rig, noise, steady):
    member = mk.Member(tank.DIAMETER, tank.LENGTH, fluid="freshwater")
    record = mk.Record(**tank.tank_run(rig, noise=noise)[0])
    return record, member, {"steady": steady, **tank.RIGS[rig]}


def _named(make, *arguments, **options):
    words = [*map(str, arguments), *(f"{name}={value}" for name, value in options.items())]
    return " ".join([make.__name__[1:], *words]), partial(make, *arguments, **options)


_NOISES = ("white", 0.0), ("white", 0.1), ("turbulent", 0.08), ("shaking", 0.1)
_LONG = {"rate": 20, "duration": 15_000}
CASES = dict(
    [
        *(_named(_metered, *noise, force) for noise in _NOISES for force in real.FORCES),
        *(_named(_metered, "white", 0.02, method=method) for method in mk.estimate.METHODS),
        *(_named(_metered, *noise, late=0.2, lag="auto") for noise in _NOISES[:3]),
        _named(_metered, "white", 0.02, late=0.2),
        _named(_metered, "white", 0.02, weight_power=1, stride=3),
        _named(_metered, "white", 0.05, filter=0.4),
        _named(_metered, "white", 0.05, duration=70),
        _named(_metered, "turbulent", 0.08, **_LONG),
        _named(_metered, "turbulent", 0.08, late=0.2, lag="auto", **_LONG),
        *(_named(_faulty, x) for x in ("ringing", "distance", "drift", "offset")),
        *(_named(_faulty, x) for x in ("spikes", "wraps", "gaps", "tide")),
        _named(_faulty, "ringing", ringing="auto"),
        _named(_faulty, "distance", meter_offset="auto"),
        _named(_faulty, "drift", force_offset="drift"),
        _named(_faulty, "offset", force_offset="fit"),
        _named(_two_directions, 0.0),
        _named(_two_directions, 0.08),
        _named(_two_directions, 0.02, lag=0.07),
        _named(_two_directions, 0.08, **_LONG),
        _named(_pile),
        _named(_pile, theory="wheeler"),
        *(_named(_tank, rig, x, steady) for rig in tank.RIGS for x, steady in ((0, 0), (0.02, 1))),
    ]
)


def results(name):
    """The whole record's numbers, the median of some columns of each table, and the warnings."""
    record, member, options = CASES[name]()
    found = mk.analyze(record, member, **options)
    numbers = {x: getattr(found.fit, x) for x in ("cd", "cm", "cd_stderr", "cm_stderr", "cf")}
    numbers |= {"kc": found.conditions.kc, "waves": len(found.waves)}
    tables = {"waves": _WAVE_COLUMNS, "windows": ("cd", "cm"), "intervals": ("cd", "cm")}
    for table, columns in tables.items():
        numbers |= {f"{table}.{x}": getattr(found, table)[x].median() for x in columns}
    known = {name: float(f"{x:.7g}") for name, x in numbers.items() if np.isfinite(x)}
    return known | {"warnings": len(found.warnings)}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(results(name))}" for name in CASES)
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")

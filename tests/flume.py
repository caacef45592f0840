"""A simulated flume test whose Cd and Cm are known, at any times."""

import warnings

import numpy as np
import pandas as pd
import pytest

import morisonkern as mk

CD, CM = 1.2, 1.7
CYLINDER = mk.Member(0.1, fluid=mk.Fluid(1000, 1e-6, 9.81))
TIME = np.arange(320) / 20


def velocity(time):
    return 0.5 * np.sin(np.pi * time)


def force(time):
    u, a = velocity(time), 0.5 * np.pi * np.cos(np.pi * time)
    return 50 * CD * u * abs(u) + 2.5 * np.pi * CM * a


U, F = velocity(TIME), force(TIME)
FRAME = pd.DataFrame({"time": TIME, "u": U, "force": F})


def lines(spelling, *columns):
    return "".join(spelling.format(*row) + "\n" for row in zip(*columns, strict=True))


def assert_right(source, tolerance=2e-3, **options):
    """Reads the source, checks its Cd and Cm, and gives the record."""
    with warnings.catch_warnings(action="ignore", category=mk.MorisonWarning):
        record = mk.read(source, **options)
        fit = mk.analyze(record, CYLINDER).fit
    assert (fit.cd, fit.cm) == pytest.approx((CD, CM), rel=tolerance)
    return record

import numpy as np
import pytest
from records import PILE, storm

import morisonkern as mk
from morisonkern.hydro import PARAMETERS, parameter

FOOT, POUND = 0.3048, 4.4482216152605
MEMBER = mk.Member(0.5, roughness=0.01, fluid=mk.Fluid(1000, 1e-6, 10))
QUANTITIES = {
    "u": -1.0, "a": 3.0, "f": 400.0, "drag": 100.0, "inertia": 300.0, "shedding": 2.0,
    "elapsed": 6.0, "u_peak": 2.5, "u_signed_peak": -2.5, "w_peak": 1.5, "f_peak": 1000.0,
    "drag_peak": 800.0, "inertia_peak": 600.0, "period": 8.0, "height": 4.0, "current": 0.5,
    "wavelength": 90.0, "depth": 20.0, "wave_shedding": 1.6, "record_shedding": 1.25,
}  # fmt: skip
WORKED = {
    "regime": 3, "re": 1.25e6, "re_instant": -5e5, "kc": 40, "current_ratio": 0.2,
    "current_ratio_instant": -0.5, "eccentricity": 0.6, "peak_inertia_to_force": 0.6,
    "peak_drag_to_force": 0.8, "peak_inertia_to_drag": 0.75, "force_to_peak": 0.4,
    "inertia_to_peak": 0.3, "drag_to_peak": 0.1, "inertia_to_force": 0.75, "drag_to_force": 0.25,
    "inertia_to_drag": 3, "frequency_ratio": 5, "frequency_ratio_instant": 4,
    "froude": 1.1180339887, "beta": 31250, "strouhal_record": 0.16, "strouhal_peak": 0.1,
    "strouhal_signed": -0.1, "strouhal_instant": -0.25, "relative_diameter": 7.8125e-4,
    "ursell": 4.05, "ursell_modified": 0.18, "phase": 0.75, "steepness": 6.25e-3,
    "froude2_to_re": 1e-6, "froude2_to_kc": 0.03125, "relative_roughness": 0.02,
    "re_roughness": 25000,
}  # fmt: skip


@pytest.mark.parametrize("name", PARAMETERS)
def test_against_a_worked_value(name):
    assert parameter(name, MEMBER, **QUANTITIES) == pytest.approx(WORKED[name], rel=1e-9)


def test_the_four_regimes():
    assert parameter("regime", MEMBER, u=[1, -1, -1, 1], a=[-1, -1, 1, 1]).tolist() == [1, 2, 3, 4]


def with_lift(record, period=1.5):
    noise = np.random.default_rng(1).standard_normal(len(record))
    record.lift = 300 * (np.sin(2 * np.pi * record.time / period) + 0.05 * noise / np.sqrt(2))
    return record


def test_every_parameter_is_the_same_in_feet_and_pounds():
    metric = with_lift(storm(120, current=0.2))
    scaled = {
        n: x / (POUND if n in ("force", "lift") else FOOT) for n, x in metric.channels.items()
    }
    fluid = mk.Fluid(1025 * FOOT**4 / POUND, 1.19e-6 / FOOT**2, 9.80665 / FOOT)
    member = mk.Member(0.8 / FOOT, 1 / FOOT, roughness=0.01 / FOOT, fluid=fluid)
    first = mk.analyze(metric, mk.Member(0.8, roughness=0.01), depth=30, parameters="all")
    second = mk.analyze(mk.Record(metric.dt, **scaled), member, depth=30 / FOOT, parameters="all")
    for name in PARAMETERS:
        assert np.isfinite(first.intervals[name]).mean() > 0.2, name
        np.testing.assert_allclose(
            first.intervals[name], second.intervals[name], 1e-6, err_msg=name
        )


def test_the_columns_of_a_regular_wave():
    record = with_lift(storm(180, regular=True, noise=0, with_acceleration=True))
    analysis = mk.analyze(record, PILE, depth=30, parameters="all", ntime=3)
    k, omega = mk.hydro.wave_number(1 / 9, 30), 2 * np.pi / 9
    speed = 3 * omega * np.cosh(26 * k) / np.sinh(30 * k)
    scale = PILE.drag_factor * speed**2
    expected = {
        "kc": speed * 9 / 0.8,
        "eccentricity": np.tanh(26 * k),
        "ursell": (2 * np.pi / k) ** 2 * 6 / 30**3,
        "peak_inertia_to_drag": np.pi**2 / (speed * 9 / 0.8) * 1.8 / 1.1,
        "frequency_ratio": 6,
        "strouhal": 0.8 / 1.5 / speed,
        "strouhal_record": 0.8 / 1.5 / speed,
        "cl_rms": 300 / np.sqrt(2) / scale,
    }
    assert analysis.waves[list(expected)].median().to_dict() == pytest.approx(expected, rel=0.01)
    assert analysis.waves[["cl_max", "cl_semi"]].median().tolist() == pytest.approx(
        [300 / scale] * 2, rel=0.08
    )
    rows = analysis.intervals.query("wave >= 0")
    assert abs((rows.phase - (rows.time / 9 + 0.25) + 0.5) % 1 - 0.5).max() < 0.006
    np.testing.assert_allclose(rows.re_instant / rows.re, np.cos(omega * rows.time), atol=1e-3)
    np.testing.assert_allclose((rows.drag_to_force + rows.inertia_to_force).dropna(), 1, atol=0.02)


@pytest.mark.parametrize(
    ("name", "lacks"),
    [
        ("strouhal_peak", "lift channel"),
        ("eccentricity", "vertical_velocity"),
        ("steepness", "elevation"),
    ],
)
def test_a_missing_channel_is_named(name, lacks):
    sea = storm(60)
    with pytest.raises(ValueError, match=f"{name} needs the {lacks}"):
        mk.analyze(mk.Record(sea.dt, velocity=sea.velocity, force=sea.force), PILE, parameters=name)

"""What is found from a record on a current, where one term can pass for another."""

import re

import numpy as np
import pytest
import real_forces as real
from fault_trial import accused
from scipy.optimize import newton
from truth import G, Sea, force_vector, morison, spread_flow

import morisonkern as mk

PILE = mk.Member(0.5)


def on_a_current(seed, share):
    sea = Sea(seed, 4, hs=5, tp=9)
    sea.u = sea.u + share * sea.u.std()
    return sea, morison(sea.u, sea.a, 0.5, 1, 1.8)


def analysed(sea, force, **options):
    record = mk.Record(sea.dt, velocity=sea.u, acceleration=sea.a, force=force)
    return mk.analyze(record, PILE, **options)


def terms_of(sea, *others):
    return np.transpose([*(morison(sea.u, sea.a, 0.5, *x) for x in np.eye(2)), *others])


@pytest.mark.parametrize("rule", ["fit", "drift"])
def test_the_error_of_cd_includes_that_of_a_fitted_zero(rule):
    ratios = []
    for seed in range(6):
        sea, force = on_a_current(seed, 8)
        found = analysed(sea, force + 500 + sea.white(0.1, force), force_offset=rule)
        terms = terms_of(sea, np.ones(sea.count))
        exact = 0.1 * force.std() * np.sqrt(np.linalg.inv(terms.T @ terms)[0, 0])
        ratios.append(found.cd_stderr / exact)
    assert np.mean(ratios) == pytest.approx(1.1, abs=0.2)


def test_two_zeros_are_fitted_on_a_slanting_current_and_the_error_of_cd_includes_them():
    errors = []
    for seed in range(20):
        sea = Sea(seed, 4, hs=5, tp=9)
        u, a = spread_flow(sea, 0, 10, current=(2, 5))
        forces = force_vector(u, a, (0, 0, 1), 0.5, 1, 1.8)
        x, y = (f + 2000 + sea.white(0.1, forces[0]) for f in forces[:2])
        record = mk.Record(sea.dt, velocity=u[0], cross_velocity=u[1], force=x, cross_force=y)
        found = mk.analyze(record, PILE, force_offset="fit")
        assert found.cd == pytest.approx(1, abs=0.01)
        errors.append((found.cd - 1) / found.cd_stderr)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.4


def test_a_tide_gives_no_hold_on_cd_where_the_zero_may_drift_with_it():
    sea = Sea(0, 4, hs=2, tp=9, duration=4 * 3600)
    sea.u = sea.u + 2 * np.sin(2 * np.pi * sea.time / sea.duration)
    force = morison(sea.u, sea.a, 0.5, 1, 1.8)
    force += sea.white(0.05, force)
    known, drifting = (analysed(sea, force, force_offset=rule).cd_stderr for rule in (0, "drift"))
    assert drifting > 2 * known


@pytest.mark.parametrize("share", [0, 1, 3])
@pytest.mark.parametrize("rule", ["fit", "drift", 400.0])
def test_a_zero_and_a_damping_are_fitted_together(rule, share):
    sea, force = on_a_current(1, share)
    zero = real.drifting_zero(sea, 400) if rule == "drift" else 400
    force += 100 * sea.u + sea.white(0.02, force)
    found = analysed(sea, force + zero, force_offset=rule, linear_damping="fit")
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
    assert found.linear_damping == pytest.approx(100, rel=0.1)
    assert not any("has an offset" in warning for warning in found.warnings)
    if rule == "fit":
        terms = terms_of(sea, sea.u, np.ones(sea.count))
        (cd, cm, damping, _), squares, *_ = np.linalg.lstsq(terms, force)
        assert (found.cd, found.cm, found.linear_damping) == pytest.approx((cd, cm, damping))
        errors = np.sqrt(squares / sea.count * np.diag(np.linalg.inv(terms.T @ terms)))
        assert found.linear_damping_stderr == pytest.approx(errors[2], rel=0.4)


def test_an_offset_that_a_fitted_damping_could_imitate_hides_no_lag():
    sea, force = on_a_current(1, 2)
    force += 100 * sea.u + 2000 + sea.white(0.02, force)
    options = {"force_offset": "fit", "linear_damping": "fit", "lag": "auto"}
    found = analysed(sea, np.roll(force, 1), **options)
    assert found.settled["lag"] == pytest.approx(sea.dt, rel=0.1)
    assert abs(found.cm - 1.8) < 1.96 * found.cm_stderr < 0.15


def test_a_fitted_damping_does_not_hide_an_offset():
    sea, force = on_a_current(1, 3)
    force += 100 * sea.u + 200 + sea.white(0.02, force)
    warnings = " ".join(analysed(sea, force, linear_damping="fit").warnings)
    assert float(re.search(r"has an offset of (\S+)", warnings)[1]) == pytest.approx(200, rel=0.05)


@pytest.mark.parametrize("seed", range(8, 12))
def test_a_distance_is_found_against_a_current_with_a_noisy_meter(seed):
    sea, current = Sea(seed, 10, hs=5, tp=9, depth=400), -0.45
    sea.components = sea.components * (sea.omega < 2.5)
    omega = np.minimum(sea.omega, 2.5)
    k = newton(lambda k: np.sqrt(G * k) + k * current - omega, omega**2 / G)
    gain = sea.gains(sea.z)[0]
    u, a = sea.flow()
    force = morison(u + current, a, 0.8, 1, 1.8)
    at_meter = gain * np.exp(2.5j * k)
    record = mk.Record(
        sea.dt,
        velocity=sea.series(at_meter) + current + sea.meter_noise("turbulent", 0.08),
        acceleration=sea.series(1j * sea.omega * at_meter) + sea.white(0.01, a),
        force=force + sea.white(0.03, force),
    )
    found = mk.analyze(record, mk.Member(0.8), meter_offset="auto")
    assert found.settled["meter_offset"] == pytest.approx(2.5, abs=0.2)
    assert accused(found) == {"meter_offset"}


@pytest.mark.parametrize("seed", range(4))
def test_a_gauge_out_of_place_beside_a_whole_pile_is_no_lag(seed):
    sea, current = Sea(seed, 4, hs=5, tp=9), 0.4
    sea.components[sea.omega > 2.5] = 0
    sea.k = newton(lambda k: np.sqrt(G * k * np.tanh(40 * k)) + k * current - sea.omega, sea.k)
    gains = (sea.gains(z)[0] * (1 - sea.k * current / sea.omega) for z in np.arange(-39.75, 0, 0.5))
    force = 0.5 * sum(
        morison(sea.series(gain) + current, sea.series(1j * sea.omega * gain), 0.5, 1, 1.8)
        for gain in gains
    )
    elevation = sea.series(np.exp(2.5j * sea.k))
    record = mk.Record(sea.dt, elevation=elevation, force=force + sea.white(0.03, force))
    assert accused(mk.analyze(record, PILE, depth=40, current=current)) == {"meter_offset"}


@pytest.mark.parametrize(("offset", "damping"), [(300, 0), (0, 300)])
def test_an_offset_in_a_tow_is_no_linear_damping(offset, damping):
    sea = Sea(0, 4, hs=5, tp=9)
    speed = 3 * sea.u.std()
    force = morison(speed - sea.u, -sea.a, 0.5, 1, 0.8) + offset + damping * (speed - sea.u)
    record = mk.Record(sea.dt, body_velocity=sea.u, force=force + sea.white(0.02, force))
    warnings = " ".join(mk.analyze(record, PILE, current=speed).warnings)
    assert ("A linear damping of" in warnings) == bool(damping)

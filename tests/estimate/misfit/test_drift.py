"""A load cell whose zero drifts, and the currents and tides that could pass for one."""

import re

import numpy as np
import pytest
import real_forces as real
from fault_trial import accused
from scipy.signal import hilbert
from truth import Sea, morison

import morisonkern as mk

PILE = mk.Member(0.5)


def on_a_tide(sea, speed, phase):
    """The velocity and acceleration. The record holds under a cycle of the tide."""
    tide = speed * np.exp(1j * (sea.time / 300 + phase))
    return sea.u + tide.imag, sea.a + tide.real / 300


def test_a_tides_drag_is_no_drift_and_a_drift_leaves_kc_alone():
    sea = Sea(0, rate=4, hs=3, duration=3600)
    u = sea.u + 0.6 * np.sin(sea.time / 2000)
    force = morison(u, sea.a + 0.6 * np.cos(sea.time / 2000) / 2000, 0.5, 1, 1.8)
    sound = mk.analyze(mk.Record(sea.dt, velocity=u, force=force), PILE)
    drifting = mk.Record(sea.dt, velocity=u, force=force + real.drifting_zero(sea, force.std()))
    assert sound.warnings == []
    assert mk.analyze(drifting, PILE).conditions.kc == pytest.approx(sound.conditions.kc, rel=1e-3)
    mended = mk.analyze(drifting, PILE, force_offset="drift")
    assert (mended.cd, mended.cm) == pytest.approx((1, 1.8), rel=0.002)
    assert mended.waves.cd.std() < 0.05


@pytest.mark.parametrize("current", [0.4, 1.0])
def test_coefficients_that_vary_on_a_current_are_no_drift(current):
    for seed in range(4):
        sea = Sea(seed, rate=4, hs=5, tp=9)
        size = np.interp(
            sea.time,
            *np.transpose(
                [(sea.time[i], abs(sea.u[i:j]).max()) for i, j in real.half_waves(sea.u)]
            ),
        )
        force = morison(sea.u + current, sea.a, 0.5, 1.6 - 0.3 * size, 1.8)
        record = mk.Record(sea.dt, velocity=sea.u + current, force=force + sea.white(0.02, force))
        assert accused(mk.analyze(record, PILE)) <= {"offset"}


@pytest.mark.parametrize("kind", ["Morison", "wake"])
@pytest.mark.parametrize(("current", "growth"), [(0, 0), (0, 0.1), (1, 0.1)])
def test_a_drift_is_named_in_regular_waves(kind, current, growth):
    for seed in range(4):
        sea = Sea(seed, 4, hs=5, tp=9, duration=600, shape="regular")
        rate = growth / sea.duration
        scale = 1 + rate * sea.time
        sea.u, sea.a = current + scale * sea.u, scale * sea.a + rate * sea.u
        force = real.FORCES[kind](sea, 1.0)
        force += sea.white(0.02, force)
        for size, faults in ((0, set()), (0.3, {"drift"})):
            measured = force + real.drifting_zero(sea, size * force.std())
            found = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=measured), mk.Member(1.0))
            assert accused(found) == faults


@pytest.mark.parametrize("seed", range(4))
def test_a_drag_crisis_on_a_tide_is_no_drift(seed):
    sea = Sea(seed, 4, hs=5, tp=9)
    u, a = on_a_tide(sea, 1.5, seed)
    force = morison(u, a, 0.5, 0.7 + 0.5 / (1 + (u / 1.3) ** 4), 1.8)
    record = mk.Record(sea.dt, velocity=u, force=force + sea.white(0.02, force))
    assert "drift" not in accused(mk.analyze(record, PILE))


@pytest.mark.parametrize("seed", range(4))
def test_a_cd_that_follows_small_waves_on_a_strong_current_is_no_drift(seed):
    sea = Sea(seed, 4, hs=1, tp=9)
    u, size = sea.u + 1.5, abs(hilbert(sea.u)) / sea.u.std()
    force = morison(u, sea.a, 0.5, 0.7 + 0.9 / (1 + size), 1.8)
    record = mk.Record(sea.dt, velocity=u, force=force + sea.white(0.02, force))
    assert "drift" not in accused(mk.analyze(record, PILE))


@pytest.mark.parametrize("current", [0.3, 1.5])
def test_a_current_that_a_gauge_misses_under_growing_waves_is_no_drift(current):
    sea = Sea(0, 4, hs=3, tp=9, duration=600, shape="regular")
    scale = 0.5 + sea.time / sea.duration
    force = morison(scale * sea.u + current, scale * sea.a + sea.u / sea.duration, 0.5, 1.0, 1.8)
    record = mk.Record(sea.dt, elevation=scale * sea.eta, force=force + sea.white(0.02, force))
    found = mk.analyze(record, PILE, depth=sea.depth, z=sea.z)
    assert "drift" not in accused(found)
    assert "set current" in " ".join(found.warnings)


@pytest.mark.parametrize("shape", ["jonswap", "regular"])
@pytest.mark.parametrize("force_offset", [0.0, "fit"])
def test_a_drift_that_keeps_step_with_a_tide_gets_a_caveat_of_its_size(shape, force_offset):
    sea = Sea(0, 4, hs=5, tp=9, shape=shape)
    u, a = on_a_tide(sea, 1.0, 0)
    sound = morison(u, a, 0.5, 1.0, 1.8) + sea.white(20, u)
    drifting = sound + 0.2 * sound.std() * (u - sea.u)
    found, mended, unharmed = (
        mk.analyze(mk.Record(sea.dt, velocity=u, force=force), PILE, force_offset=rule)
        for force, rule in ((drifting, force_offset), (drifting, "drift"), (sound, force_offset))
    )
    allowed = re.search(r"a drift in the force's zero.*Cd out by (\d+)%", found.caveat)
    assert found.cd > 1.05
    assert int(allowed[1]) / 100 == pytest.approx(1 - 1 / found.cd, abs=0.01)
    assert mended.cd == pytest.approx(1, rel=0.01)
    assert "drift" not in mended.caveat + unharmed.caveat

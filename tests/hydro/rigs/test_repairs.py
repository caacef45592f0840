"""Spikes and wraps in the velocity."""

import numpy as np
import pytest
import real_forces as real
from truth import Sea, morison

import morisonkern as mk

PILE = mk.Member(0.5)


def analysed(sea, velocity, force=None, **options):
    force = sea.force(0.5, noise=0) if force is None else force
    return mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), PILE, **options)


def test_spikes_are_repaired_flagged_and_counted():
    sea = Sea(0, duration=300)
    velocity, at = sea.u.copy(), [500, 1023, 1024, 2000, 2001, 2002]
    velocity[at] += [5, -3, -4, 9999, 9999, 9999]
    found = analysed(sea, velocity)
    assert found.settled["spike_samples"] == 6
    assert found.warnings == found.notices and "Spikes of 6 samples" in found.notices[0]
    np.testing.assert_allclose(found.series.u, sea.u, atol=2e-3)
    touched = np.convolve(np.isin(np.arange(sea.count), at), np.ones(5), "valid") > 0
    np.testing.assert_array_equal(found.intervals["flags"] & mk.Flag.BRIDGED != 0, touched)
    assert analysed(sea, velocity, repair=False).series.u.max() > 9000


def test_a_slam_and_a_gust_that_the_force_shares_are_kept():
    sea = Sea(0, duration=300)
    velocity = sea.u.copy()
    velocity[1000] += 4
    force = morison(velocity, np.gradient(velocity, sea.dt), 0.5, 1, 1.8)
    force[2000] += 20 * force.std()
    found = analysed(sea, velocity, force)
    assert found.settled["spike_samples"] == 0
    np.testing.assert_array_equal(found.series.force, force)


@pytest.mark.parametrize("rate", [2, 10, 100])
@pytest.mark.parametrize("noise", [0, 0.002, 0.2])
def test_a_storm_in_a_long_calm_has_no_spikes(rate, noise):
    sea = Sea(1, rate=rate, duration=1500)
    u = sea.u * np.exp(-(((sea.time - 700) / 60) ** 2))
    force = morison(u, np.gradient(u, sea.dt), 0.5, 1, 1.8)
    found = analysed(sea, np.round(u + sea.white(noise, u), 3), force).settled
    assert (found["spike_samples"], found["unwrapped_samples"]) == (0, 0)


@pytest.mark.parametrize("current", [0, 0.9])
@pytest.mark.parametrize("rate", [4, 25])
def test_wraps_are_undone_across_gaps_and_spikes(rate, current):
    sea = Sea(2, rate=rate, duration=600)
    u = sea.u + current
    limit, force = 0.55 * abs(u).max(), morison(u, sea.a, 0.5, 1, 1.8)
    velocity = real.wrapped(u, limit)
    first = np.flatnonzero(abs(u) > limit)[0]
    velocity[first - 1 : first + 1] = velocity[1500:1600] = np.nan
    velocity[2000] = 50
    found = analysed(sea, velocity, force)
    assert found.settled["unwrapped_samples"] == pytest.approx((abs(u) > limit).sum(), rel=0.15)
    assert np.nanquantile(abs(found.series.u - u), 0.995) < 0.01 * limit
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.005)


def test_a_carriage_that_really_reverses_is_not_unwrapped():
    sea = Sea(0, duration=300)
    u = np.where(np.sin(sea.time / 5) > 0, 1.0, -1.0) + 0.01 * sea.u
    force = morison(u, 0, 0.5, 1, 0)
    assert analysed(sea, u, force + sea.white(0.01, force)).settled["unwrapped_samples"] == 0


def test_each_component_is_repaired_before_the_axes_are_turned():
    sea = Sea(3, duration=600)
    u, v = np.outer([0.8, 0.6], sea.u)
    channels = {
        "velocity": real.wrapped(u, 0.6 * abs(u).max()),
        "cross_velocity": real.spiked(sea, v, 9),
    }
    found = mk.analyze(mk.Record(sea.dt, force=0.8 * sea.force(0.5), **channels), PILE)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.003)


def test_an_acceleration_that_came_from_the_spikes_is_repaired_with_them():
    sea = Sea(4, duration=600)
    velocity = real.spiked(sea, sea.u, 12)
    channels = {"velocity": velocity, "acceleration": np.gradient(velocity, sea.dt)}
    found = mk.analyze(mk.Record(sea.dt, force=sea.force(0.5), **channels), PILE)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.003)

"""Simulated records whose verdict turns on one limit of the contest between faults.

Each was picked from 2,400 varied records, as one that goes wrong when that limit is moved.
"""

import re

import pytest
import real_forces as real
from fault_trial import TP, accused
from truth import Sea

import morisonkern as mk


def analysed(
    seed,
    duration,
    kind,
    diameter,
    *,
    rate=4,
    shape="jonswap",
    sought=None,
    lag=0,
    distance=0,
    ringing=None,
    turbulence=0,
    noise=0,
):
    """``ringing`` is a multiple of the peak frequency, and ``noise`` is that of the force."""
    sea = Sea(seed, rate, hs=5, tp=TP, duration=duration, shape=shape)
    force = real.FORCES[kind](sea, diameter)
    if ringing:
        force = real.rung(force, sea.dt, ringing / TP, 0.02)
    velocity = real.up_wave(sea, distance, lag)
    velocity += sea.meter_noise("turbulent", turbulence)
    force += sea.white(noise, force)
    options = {sought: "auto"} if sought else {}
    return mk.analyze(
        mk.Record(sea.dt, velocity=velocity, force=force), mk.Member(diameter), **options
    )


def doubted(found, pattern):
    return float(re.search(pattern, found.caveat)[1])


def test_a_lag_that_was_asked_for_wins_a_tie_with_a_distance():
    found = analysed(1377, 600, "Morison", 0.5, lag=0.05, turbulence=0.03, sought="lag")
    assert found.settled["lag"] == pytest.approx(0.05, rel=0.2)
    assert (found.cd, found.cm) == pytest.approx((1.0, 1.8), rel=0.01)


def test_a_lag_that_was_asked_for_loses_to_a_distance_that_fits_much_better():
    found = analysed(258, 1200, "shedding", 1.0, distance=1, noise=0.002, sought="lag")
    assert (found.settled["lag"], found.diagnosis.cause) == (0, "meter_offset")


def test_a_lag_and_quick_ringing_that_leave_a_modest_misfit_are_both_named():
    found = analysed(2114, 600, "shedding", 1.0, lag=0.2, ringing=8)
    assert accused(found) == {"lag", "ringing"}


def test_a_resonance_that_the_scan_hardly_sees_is_still_refined():
    found = analysed(1831, 600, "Morison", 2.0, lag=-0.6, ringing=5, turbulence=0.03, noise=0.1)
    assert accused(found) == {"lag", "ringing"}


def test_a_step_that_overshoots_a_resonance_is_shortened_and_leaves_no_lag():
    assert accused(analysed(495, 1200, "Morison", 1.0, ringing=8, noise=0.002)) == {"ringing"}


def test_ringing_that_is_lost_in_the_meters_noise_is_still_sought():
    found = analysed(597, 600, "Morison", 2.0, rate=10, ringing=8, turbulence=0.08, noise=0.002)
    assert accused(found) == {"ringing"}


def test_what_is_left_of_a_lag_in_a_record_with_no_noise_is_no_distance():
    assert accused(analysed(638, 600, "Morison", 1.0, rate=10, lag=-0.6)) == {"lag"}


def test_a_noisy_force_adds_no_lag_to_a_distance():
    assert accused(analysed(1442, 600, "residue", 1.0, distance=-2, noise=0.1)) == {"meter_offset"}


def test_a_noisy_force_hides_no_small_lag():
    found = analysed(455, 1200, "Morison", 1.0, lag=0.05, turbulence=0.03, noise=0.1)
    assert accused(found) == {"lag"}


def test_in_regular_waves_the_caveat_quotes_a_lag_that_would_explain_the_misfit():
    found = analysed(88, 300, "KC", 2.0, shape="regular", lag=0.2, noise=0.002)
    assert doubted(found, r"a lag of (\S+) s") == pytest.approx(0.2, rel=0.1)


def test_in_regular_waves_the_caveat_takes_a_wake_for_no_large_lag_and_no_ringing():
    found = analysed(25, 300, "residue", 1.0, shape="regular", noise=0.02)
    assert doubted(found, r"a lag of (\S+) s") < TP / 100
    assert "ringing" not in found.caveat


def test_in_regular_waves_the_caveat_quotes_slow_ringing_that_is_too_strong_for_a_wake():
    found = analysed(841, 600, "KC", 2.0, rate=10, shape="regular", ringing=3, noise=0.02)
    assert doubted(found, r"ringing at (\S+) Hz") == pytest.approx(3 / TP, rel=0.03)


def test_in_regular_waves_a_wake_beside_a_distance_is_quoted_as_no_slow_ringing():
    found = analysed(394, 600, "residue", 0.5, shape="regular", distance=6, noise=0.002)
    assert "a meter" in found.caveat
    assert "ringing" not in found.caveat

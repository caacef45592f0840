"""Faults in other rigs, together, and beside noise."""

import re

import fault_trial as trial
import numpy as np
import pytest
import real_forces as real
from fault_trial import Case, accused, quoted
from truth import RHO, Sea, force_vector, morison, spread_flow

import morisonkern as mk

PILE = mk.Member(0.5)


def both(found):
    return found.cd, found.cm


def test_three_faults_at_once_get_one_warning_whose_options_mend_them():
    case = Case(0)
    force = real.rung(case.exact, case.sea.dt, 0.55, 0.03)
    channels = real.up_wave(case.sea, 3), force + real.drifting_zero(case.sea, force.std())
    found = case.analysed(*channels)
    assert len(found.warnings) == 1
    assert accused(found) == {"ringing", "meter_offset", "drift"}
    mended = case.analysed(*channels, ringing="auto", meter_offset="auto", force_offset="drift")
    assert quoted(found) == pytest.approx(both(mended), rel=6e-4)
    assert case.error(mended) < 0.01
    assert mended.settled["ringing"] == pytest.approx((0.55, 0.03), rel=0.03)
    assert mended.settled["meter_offset"] == pytest.approx(3, rel=0.02)
    assert mended.notices == mended.warnings


@pytest.mark.parametrize(("kind", "size"), [("lag", 0.2), ("meter_offset", 3.0), ("ringing", 4)])
def test_a_fault_is_found_through_turbulence_and_the_turbulence_through_it(kind, size):
    case = Case(3)
    channels, finding, _ = case.with_fault(kind, size)
    channels["velocity"] = channels.get("velocity", case.sea.u) + case.sea.meter_noise(
        "turbulent", 0.08
    )
    assert accused(case.analysed(**channels)) == {kind}
    mended = case.analysed(**channels, **finding)
    assert mended.settled["velocity_noise"]
    assert case.error(mended) < 0.02


@pytest.mark.parametrize("seed", range(5))
def test_too_heavy_a_filter_is_no_lag_and_a_light_one_hides_none(seed):
    case = Case(seed)
    assert not accused(case.analysed(filter=mk.LowPass(0.13, 0.06)))
    assert accused(case.analysed(real.up_wave(case.sea, 0, 0.2), filter=0.5)) == {"lag"}


@pytest.mark.parametrize("kind", real.FORCES)
def test_a_wind_sea_that_the_filter_dims_is_no_ringing_and_hides_none(kind):
    sea = real.with_wind_sea(Sea(0, 2, hs=3, z=-2), hs=1, tp=4)
    force = real.FORCES[kind](sea, 1.0)
    noise = sea.white(0.02, force)
    for measured, faults in ((force, set()), (real.rung(force, sea.dt, 0.7, 0.03), {"ringing"})):
        record = mk.Record(sea.dt, velocity=sea.u, force=measured + noise)
        assert accused(mk.analyze(record, mk.Member(1.0))) == faults


@pytest.mark.parametrize("seed", range(3))
def test_a_wind_sea_that_is_dimmed_with_a_probes_shaking_is_no_ringing(seed):
    sea = real.with_wind_sea(Sea(seed, 5, hs=3, tp=8, z=-2), hs=0.6, tp=2)
    velocity, force = sea.u + sea.meter_noise("shaking", 0.15), real.exact(sea, 1.0)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), mk.Member(1.0))
    assert not accused(found)


def test_a_wake_does_not_bias_a_lag_that_is_found_through_turbulence():
    lags = []
    for case in (Case(seed, "residue") for seed in range(10)):
        velocity = real.up_wave(case.sea, 0, 0.2) + case.sea.meter_noise("turbulent", 0.08)
        lags.append(case.analysed(velocity, lag="auto").settled["lag"])
    assert np.mean(lags) == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("kind", ["wake", "KC"])
@pytest.mark.parametrize(("late", "faults"), [(0, {"meter_offset"}), (1, {"meter_offset", "lag"})])
def test_a_lag_is_named_beside_a_distance_only_if_it_is_there(kind, late, faults):
    sea = Sea(0, tp=8, z=-10)
    force = real.FORCES[kind](sea, 0.8)
    velocity = real.up_wave(sea, 3, late) + sea.meter_noise("turbulent", 0.02)
    record = mk.Record(sea.dt, velocity=velocity, force=force + sea.white(0.003, force))
    assert accused(mk.analyze(record, mk.Member(0.8))) == faults


def test_a_distance_is_neither_a_lag_nor_noise():
    case = Case(0)
    found = case.analysed(real.up_wave(case.sea, 3), lag="auto")
    assert (found.settled["lag"], found.settled["velocity_noise"]) == (0, None)
    assert found.diagnosis.cause == "meter_offset"
    assert not found.diagnosis.lag.significant


@pytest.mark.parametrize(("kind", "size"), [("lag", 0.2), ("meter_offset", 3.0)])
def test_a_value_that_falls_short_is_told_the_whole(kind, size):
    case = Case(0)
    channels = case.with_fault(kind, size)[0]
    found = case.analysed(**channels, **{kind: size / 2})
    advised = float(found.warnings[0].split(f"Set {kind} to ")[1].split()[0])
    assert advised == pytest.approx(size, rel=0.02)
    assert quoted(found) == pytest.approx(both(case.analysed(**channels, **{kind: advised})), 6e-4)


@pytest.mark.parametrize("damping", [0.005, 0.06])
def test_a_frequency_alone_takes_its_damping_from_the_record(damping):
    case = Case(2)
    found = case.analysed(force=real.rung(case.exact, case.sea.dt, 0.45, damping), ringing=0.45)
    assert found.settled["ringing"] == pytest.approx((0.45, damping), rel=0.1)
    assert case.error(found) < 0.01


def test_slow_ringing_that_was_removed_leaves_no_doubt_of_a_shift():
    case = Case(0)
    channels, finding, _ = case.with_fault("ringing", 3)
    assert case.analysed(**channels, **finding).caveat == ""


@pytest.mark.parametrize("kind", ["Morison", "shedding", "wake"])
@pytest.mark.parametrize(("late", "faults"), [(0.0, set()), (0.4, {"lag"})])
def test_a_velocity_that_is_filtered_beside_a_measured_acceleration_is_no_lag(kind, late, faults):
    case = Case(1, kind)
    u, a = case.sea.flow(-late)
    record = mk.Record(case.sea.dt, velocity=u, acceleration=a, force=case.exact + case.noise)
    heavy = {"filter": mk.LowPass(0.13, 0.06), "filter_velocity": True}
    assert accused(mk.analyze(record, mk.Member(case.diameter), **heavy)) == faults


def test_a_load_cell_that_is_already_ringing_when_each_burst_starts_is_measured():
    case = Case(1)
    force = real.rung(case.exact, case.sea.dt, 0.55, 0.005)
    bursts = np.where(case.sea.time % 150 < 120, case.sea.u, np.nan)
    hertz, damping = case.analysed(bursts, force, ringing="auto").settled["ringing"]
    assert hertz == pytest.approx(0.55, rel=5e-4)
    assert damping == pytest.approx(0.005, rel=0.1)


def test_a_sharp_resonance_is_not_taken_for_the_waves():
    case = Case(2)
    found = case.analysed(force=real.rung(case.exact, case.sea.dt, 2.5 / 9, 0.005))
    assert found.settled["peak_period"] > 7
    assert quoted(found) == pytest.approx(case.truth, rel=0.02)


@pytest.mark.parametrize("option", ["lag", "ringing", "meter_offset"])
def test_looking_for_a_fault_that_is_not_there_changes_nothing(option):
    case = Case(1, "KC")
    found = case.analysed(**{option: "auto"})
    assert both(found) == both(case.analysed())
    assert len(found.warnings) == 1 and not found.notices


def test_the_error_bar_of_a_lag_covers_its_dependence_on_the_model():
    for kind in real.OTHER_FORCES:
        for seed in range(3):
            case = Case(seed, kind)
            lag = case.analysed(real.up_wave(case.sea, 0, 0.3)).diagnosis.lag
            assert lag.significant
            assert abs(lag.seconds - 0.3) < 1.96 * lag.stderr < 0.15


def test_a_measured_fault_leaves_the_line_on_what_is_not_ruled_out():
    case = Case(0, "KC")
    assert "pulse" in case.analysed().caveat and "position" in case.analysed().caveat
    assert "pulse" not in case.analysed(lag=1e-6).caveat
    assert case.analysed(lag=1e-6, meter_offset=1e-6).caveat == ""


@pytest.mark.parametrize("current", [-0.6, 0.8])
def test_a_meter_on_a_current_in_shallow_water(current):
    from scipy.optimize import newton

    sea = Sea(0, hs=2, tp=9, depth=10, z=-3)
    sea.components[sea.omega > 2] = 0

    def mismatch(k):
        return np.sqrt(9.80665 * k * np.tanh(10 * k)) + k * current - np.minimum(sea.omega, 2)

    (u, a), gain = sea.flow(), sea.gains(-3)[0] * np.exp(4j * newton(mismatch, sea.k.clip(max=0.4)))
    force = morison(u + current, a, 0.5, 1, 1.8)
    record = mk.Record(sea.dt, velocity=sea.series(gain) + current, force=force)
    assert both(mk.analyze(record, PILE, meter_offset=4, depth=10)) == pytest.approx((1, 1.8), 3e-3)


def test_a_gauge_out_of_place_is_told_its_own_option():
    sea = Sea(0, rate=4, hs=3)
    record = mk.Record(sea.dt, elevation=sea.series(np.exp(5j * sea.k)), force=sea.force(0.5))
    found = mk.analyze(record, PILE, depth=40, z=-5)
    advised = float(found.warnings[0].split("Set gauge_offset to ")[1].split()[0])
    assert advised == pytest.approx(5, rel=0.01)
    assert quoted(found) == pytest.approx((1, 1.8), rel=0.01)


def test_ringing_is_taken_out_before_a_driven_rigs_inertia():
    sea = Sea(0, hs=3)
    force = morison(sea.u, sea.a, 0.5, 1, 1.8) - (RHO * np.pi / 16 - 900) * sea.a
    force = real.rung(force, sea.dt, 0.5, 0.02) + sea.white(0.01, force)
    record = mk.Record(sea.dt, body_velocity=-sea.u, force=force)
    assert quoted(mk.analyze(record, PILE, mass=900)) == pytest.approx((1, 1.8), rel=0.01)


def test_both_forces_and_both_velocities_are_corrected():
    sea = Sea(0, rate=5)
    velocity, acceleration = spread_flow(sea, 30, 0)
    forces = force_vector(velocity, acceleration, (0, 0, 1), 0.5, 1, 1.8)[:2]
    fx, fy = (real.rung(x, sea.dt, 0.5, 0.02) + real.drifting_zero(sea, 200) for x in forces)
    u, v = np.outer([np.cos(np.pi / 6), 0.5], real.up_wave(sea, 2))
    record = mk.Record(
        sea.dt, elevation=sea.eta, velocity=u, cross_velocity=v, force=fx, cross_force=fy
    )
    options = {"ringing": (0.5, 0.02), "meter_offset": 2, "force_offset": "drift", "depth": 40}
    found = mk.analyze(record, PILE, **options)
    assert both(found) == pytest.approx((1, 1.8), rel=0.003)
    assert found.fit.r_squared > 0.999


def test_a_search_that_could_not_look_says_so():
    case = Case(3)
    gaps = np.where(np.arange(case.sea.count) % 45 < 15, np.nan, 0)
    found = case.analysed(case.sea.u + case.sea.white(0.2, case.sea.u) + gaps)
    assert not found.settled["searched"]
    assert "too few unbroken" in found.caveat
    assert "% noise" in " ".join(found.warnings)
    assert case.analysed().settled["searched"]


def test_a_jittering_tow_has_no_offset_to_fit_and_a_stuck_meter_is_no_tow():
    sea = Sea(0, duration=300)
    speed = 1 + 0.005 * sea.random.standard_normal(sea.count)
    tow = mk.Record(sea.dt, velocity=speed, force=300 + sea.white(3, speed / speed.std()))
    for rule in ("fit", "drift"):
        with pytest.raises(ValueError, match="cannot be told from the drag"):
            mk.analyze(tow, PILE, force_offset=rule)
    stuck = mk.analyze(mk.Record(sea.dt, velocity=speed, force=sea.force(0.5)), PILE)
    assert "hardly related" in " ".join(stuck.warnings)


def test_a_lag_that_a_real_force_could_imitate_is_only_a_caveat():
    for seed in range(5):
        case = Case(seed, "wake")
        found = case.analysed(real.up_wave(case.sea, 0, 0.06))
        assert not accused(found) and "a lag of" in found.caveat


def test_a_carried_velocity_is_right_outside_its_edges():
    sea = Sea(0, rate=4, duration=600)
    velocity = real.up_wave(sea, 15)
    velocity[1000:1100] = np.nan
    record = mk.Record(sea.dt, velocity=velocity, force=sea.force(0.5))
    rows = mk.analyze(record, PILE, meter_offset=15, depth=40).intervals
    errors = abs(rows.u_mean - (sea.u[:-4] + sea.u[4:]) / 2)
    assert errors[rows["flags"] & mk.Flag.EDGE == 0].max() < 0.005 * sea.u.std() < errors.max()


def test_frequent_gaps_in_the_velocity_alone_are_fitted_by_nothing():
    case = Case(1)
    missing = real.frequent_gaps(case.sea)
    found = case.analysed(np.where(missing, np.nan, case.sea.u))
    np.testing.assert_array_equal(found.series.force.isna(), missing)
    assert 0.9 * case.sea.count < found.fit.samples < case.sea.count - missing.sum()


def test_a_wave_on_a_ramp_keeps_its_own_error():
    sea = Sea(0, shape="regular", duration=300)
    force = real.residue(sea, 0.5)
    force += np.where(sea.time < 35, 0.6 * force.std() * np.sin(2 * np.pi * 0.4 * sea.time), 0)
    errors = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=force), PILE).waves.cd_stderr
    assert errors[0] > 0.1 > 0.01 > errors[5:].max()


def test_the_whole_fit_of_a_repeating_flow_is_as_sure_as_its_waves():
    sea = Sea(1, shape="regular", duration=330)
    record = mk.Record(sea.dt, velocity=sea.u, force=real.residue(sea, 0.5))
    assert mk.analyze(record, PILE).cm_stderr < 0.004


def test_what_repeats_is_no_random_error():
    covered = []
    for seed in range(10):
        case = Case(seed, "residue", "regular")
        waves = case.analysed().waves[2:-2]
        assert 0.6 < waves.cd_stderr.median() / waves.cd.std() < 1.6
        covered += list(abs(waves.cm - waves.cm.mean()) < 1.96 * waves.cm_stderr)
    assert 0.88 < np.mean(covered) < 0.995


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_navier_stokes_waves_agree_as_their_errors_say_and_shed_only_at_high_kc(public_data):
    member = mk.Member(0.01, 0.002, fluid=mk.Fluid(998.2, 1e-6, 9.81))
    symmetric, shedding = (
        mk.analyze(mk.read(public_data / "navier-stokes" / name, start=start), member).waves
        for name, start in (("kc5.csv", 5), ("kc10.csv", 13))
    )
    assert symmetric.cd_stderr.max() < 0.002
    assert symmetric.strouhal.isna().all()
    np.testing.assert_allclose(shedding.strouhal, 0.3, rtol=0.01)


def test_a_lift_that_is_only_noise_has_no_strouhal_number():
    sea = Sea(0, duration=300, shape="regular")
    force = sea.force(0.5)
    record = mk.Record(sea.dt, velocity=sea.u, force=force, lift=sea.white(0.03, force))
    assert mk.analyze(record, PILE).waves.strouhal.isna().all()


def test_wheeler_is_advised_only_where_the_force_does_not_speak_against_it():
    sea = Sea(0, rate=4, hs=7, tp=9, duration=600, depth=25, z=-7)
    level = (-7 - sea.eta) / (1 + sea.eta / 25)
    turns = sea.components * np.exp(1j * np.outer(sea.time, sea.omega))
    decay = sea.omega * np.cosh(np.outer(level + 25, sea.k)) / np.sinh(25 * sea.k)
    u, a = ((turns * decay * gain).real.sum(axis=1) for gain in (1, 1j * sea.omega))
    forces = morison(u, a, 0.5, 1, 1.8), sea.force(0.5)
    stretched, linear = (mk.Record(sea.dt, elevation=sea.eta, force=x) for x in forces)
    assert trial.accused(mk.analyze(linear, PILE, depth=25, z=-7)) == set()
    linear.force += 0.3 * (real.residue(sea, 0.5) - real.exact(sea, 0.5))
    assert trial.accused(mk.analyze(linear, PILE, depth=25, z=-7)) == set()
    found, advised, as_before = (
        mk.analyze(stretched, PILE, depth=25, z=-7, **x)
        for x in ({}, {"theory": "wheeler"}, {"wheeler": True})
    )
    assert "Set theory to 'wheeler'" in " ".join(found.warnings)
    assert quoted(found) == pytest.approx(both(advised), rel=6e-4)
    assert both(advised) == both(as_before) == pytest.approx((1, 1.8), rel=0.01)
    assert advised.settings == as_before.settings
    assert "by Wheeler stretching, for a length" in advised.conditions.rig


def test_a_long_record_is_advised_of_a_theory_from_one_stretch():
    sea = Sea(0, rate=20, hs=7, tp=9, duration=4000, depth=25)
    u, a, _ = mk.hydro.kinematics(sea.eta, sea.dt, depth=25, z=-7, wheeler=True)
    record = mk.Record(sea.dt, elevation=sea.eta, force=morison(u, a, 0.5, 1, 1.8))
    found = mk.analyze(record, PILE, depth=25, z=-7)
    assert "Set theory to 'wheeler'" in " ".join(found.warnings)
    assert both(found) != pytest.approx((1, 1.8), rel=0.03)
    assert quoted(found) == pytest.approx((1, 1.8), rel=0.01)


def test_a_lag_and_a_distance_are_each_given_their_own_small_error():
    case = Case(0)
    velocity = real.up_wave(case.sea, 3, -0.2)
    found = case.analysed(velocity, lag="auto", meter_offset="auto", depth=40)
    distance, half = map(
        float, re.search(r"lies (\S+) ± (\S+) m", " ".join(found.warnings)).groups()
    )
    assert abs(distance - 3) < half < 0.05
    assert abs(found.cd - 1) < 1.96 * found.cd_stderr < 0.007


def test_a_fault_is_reported_if_it_moves_a_coefficient_past_the_error_bar_that_is_shown():
    case = Case(1, "wake")
    velocity = real.up_wave(case.sea, -3, 0.3)
    found = case.analysed(velocity, depth=40)
    corrected = case.analysed(velocity, lag="auto", meter_offset="auto", depth=40)
    assert abs(found.cd - corrected.cd) < corrected.cd_stderr
    assert found.cm_stderr < abs(found.cm - corrected.cm) < corrected.cm_stderr
    assert accused(found) == {"lag", "meter_offset"}


@pytest.mark.parametrize("seed", range(4))
def test_regular_waves_in_short_bursts_are_still_regular(seed):
    sea = Sea(seed, rate=10, hs=4, tp=9, duration=225, shape="regular")
    force = real.residue(sea, 0.5)
    velocity = np.where(sea.time % 56 < 34, sea.u, np.nan)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), PILE)
    assert not accused(found)
    assert not found.diagnosis.lag.identifiable


@pytest.mark.parametrize("seed", [0, 7, 82])
def test_noise_in_the_calm_before_a_regular_run_is_no_variety(seed):
    sea = Sea(seed, rate=10, hs=4, tp=9, duration=225, shape="regular")
    ramp = np.sin(np.pi / 2 * np.clip((90 - abs(sea.time - 112)) / 34, 0, 1)) ** 2
    sea.u, sea.a = ramp * sea.u, ramp * sea.a + sea.u * np.gradient(ramp, sea.dt)
    velocity = sea.u + sea.meter_noise("turbulent", 0.05)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=real.residue(sea, 0.5)), PILE)
    assert "regular" in found.diagnosis.lag.reason

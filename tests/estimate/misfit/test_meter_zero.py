"""An error in the flow meter's zero, and the faults and physics that could pass for one."""

import re

import numpy as np
import pytest
import real_forces as real
from fault_trial import Case, accused
from truth import Sea, force_vector, spread_flow

import morisonkern as mk

PILE = mk.Member(0.5)


def reading(found):
    """The error in m/s that the warning states, and the Cd without it."""
    pattern = r"read (\S+) m/s too (high|low).*Cd would be about ([\d.]+\d)"
    size, side, cd = re.search(pattern, " ".join(found.warnings)).groups()
    return float(size) * (1 if side == "high" else -1), float(cd)


@pytest.mark.parametrize("zero", [0.2, -0.2, 1.0])
@pytest.mark.parametrize("force_offset", [0.0, "fit", "drift"])
def test_it_is_measured_and_no_offset_in_the_force_hides_it(zero, force_offset):
    case = Case(3)
    found = case.analysed(case.sea.u + zero, force_offset=force_offset)
    assert found.cd < 0.97
    assert accused(found) == {"meter_zero"}
    assert reading(found) == pytest.approx((zero, 1), rel=0.01)
    assert "drift with" not in " ".join(found.warnings)
    assert found.diagnosis.cause == "meter_zero"
    assert not any(found.diagnosis.varies.values())


@pytest.mark.parametrize("size", [0.05, 0.15])
def test_a_drift_is_given_its_size_and_is_not_laid_to_the_load_cell_too(size):
    case = Case(3)
    case.sea.u += 0.3
    drift, force = real.drifting_zero(case.sea, size), real.exact(case.sea, case.diameter)
    found = case.analysed(case.sea.u + drift - drift.mean(), force)
    assert accused(found) == {"meter_zero"}
    stated = re.search(r"standard deviation of (\S+) m/s", " ".join(found.warnings))
    assert float(stated[1]) == pytest.approx(size, rel=0.07)


def test_a_drift_is_found_in_a_run_that_starts_in_still_water():
    case = Case(3)
    sea, ramp = case.sea, np.clip((case.sea.time - 300) / 100, 0, 1)
    sea.u, sea.a = ramp * sea.u, ramp * sea.a + np.gradient(ramp, sea.dt) * sea.u
    velocity = sea.u + 0.3 * sea.time / sea.duration
    found = case.analysed(velocity, real.exact(sea, case.diameter))
    assert reading(found) == pytest.approx((0.15, 1), rel=0.1)


def test_an_offset_in_the_force_that_the_user_gave_is_left_out_of_it():
    case = Case(3)
    found = case.analysed(case.sea.u + 0.2, case.exact + 300, force_offset=300)
    assert reading(found) == pytest.approx((0.2, 1), rel=0.01)


@pytest.mark.parametrize(("kind", "size"), [("lag", 0.2), ("ringing", 4)])
def test_it_is_measured_beside_another_fault_and_through_noise(kind, size):
    case = Case(0)
    channels = case.with_fault(kind, size)[0]
    channels["velocity"] = channels.get("velocity", case.sea.u) + case.sea.white(0.2, case.sea.u)
    assert accused(case.analysed(**channels)) == {kind}
    channels["velocity"] += 0.2
    found = case.analysed(**channels)
    assert accused(found) == {kind, "meter_zero"}
    # So much noise leaves Cd a random error of about 1%.
    assert reading(found) == pytest.approx((0.2, 1), rel=0.03)


def test_a_small_one_is_reported_only_for_what_it_does_to_cd():
    # Inertia dominates, so both leave an offset of under 5% of the force.
    case = Case(2)
    slight, larger = (case.analysed(case.sea.u + zero) for zero in (0.08, 0.12))
    assert larger.cd < 0.97 < slight.cd
    assert accused(slight) == set()
    assert reading(larger) == pytest.approx((0.12, 1), rel=0.01)


def test_one_that_hardly_moves_cd_is_still_no_offset_in_the_force():
    case = Case(3)
    found = case.analysed(case.sea.u + 0.08)
    assert found.cd > 0.97
    assert accused(found) == {"meter_zero"}


def test_the_drag_of_a_current_is_kept_when_ringing_is_undone():
    case = Case(0)
    case.sea.u += 0.5
    force = real.rung(real.exact(case.sea, case.diameter), case.sea.dt, 0.45, 0.02)
    assert reading(case.analysed(case.sea.u - 0.3, force)) == pytest.approx((-0.3, 1), rel=0.02)


def test_in_two_directions_it_is_given_along_the_waves():
    sea = Sea(3, 4)
    flow, rates = spread_flow(sea, 35, 20, (0.3, 0.1))
    force, across, _ = force_vector(flow, rates, (0, 0, 1), 0.5, 1.0, 1.8)
    x, y = 0.25 * np.cos(np.radians(35)), 0.25 * np.sin(np.radians(35))
    velocities = {"velocity": flow[0] + x, "cross_velocity": flow[1] + y}
    found = mk.analyze(mk.Record(sea.dt, force=force, cross_force=across, **velocities), PILE)
    assert reading(found) == pytest.approx((0.25, 1), rel=0.02)
    assert "along the waves' heading" in " ".join(found.warnings)


@pytest.mark.parametrize("seed", [0, 3])
def test_ringing_in_regular_waves_on_a_current_is_not_laid_to_the_meters_zero(seed):
    case = Case(seed, shape="regular")
    case.sea.u += 1.5 * case.sea.u.std()
    force = real.rung(real.exact(case.sea, case.diameter), case.sea.dt, 0.55, 0.03)
    assert "meter_zero" not in accused(case.analysed(force=force))


def test_a_load_cell_that_drifts_within_a_few_waves_is_not_laid_to_the_meter():
    for seed in range(20):
        sea = Sea(seed, 4, duration=80)
        force = real.by_kc(sea, 2.0)
        force += real.drifting_zero(sea, 0.5 * force.std())
        found = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=force), mk.Member(2.0))
        assert "meter_zero" not in accused(found)


def test_a_large_drift_in_regular_waves_is_no_huge_error_in_the_meters_zero():
    for seed in range(10):
        sea = Sea(seed, 4, hs=5, tp=9, duration=100, shape="regular")
        force = real.exact(sea, 2.0)
        force += real.drifting_zero(sea, 5 * force.std()) + sea.white(0.02, force)
        found = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=force), mk.Member(2.0))
        assert found.warnings
        assert "meter_zero" not in accused(found)


def test_coefficients_that_follow_kc_on_a_tide_are_not_laid_to_the_meter():
    sea = Sea(0, 4, hs=3, tp=10, shape="regular")
    tide = 0.3 * sea.u.std() * np.exp(2j * np.pi * sea.time / 600)
    sea.u, sea.a = sea.u + tide.imag, sea.a + 2 * np.pi / 600 * tide.real
    record = mk.Record(sea.dt, velocity=sea.u, force=real.by_kc(sea, 1.0))
    assert accused(mk.analyze(record, mk.Member(1.0))) == set()


def test_a_gauge_has_no_meter_to_blame():
    case = Case(3)
    case.sea.u += 0.3
    record = mk.Record(case.sea.dt, elevation=case.sea.eta, force=real.exact(case.sea, 0.5))
    found = mk.analyze(record, PILE, depth=40, z=-5)
    assert accused(found) == {"offset"}
    assert "set current" in " ".join(found.warnings)


@pytest.mark.parametrize("kind", ["KC", "residue"])
def test_a_drifting_meter_does_not_make_regular_waves_seem_varied(kind):
    sea = Sea(1, 10, hs=2, tp=8, shape="regular")
    velocity = sea.u + 0.6 * np.sin(sea.time / 120) + sea.meter_noise("shaking", 0.1)
    record = mk.Record(sea.dt, velocity=velocity, force=real.FORCES[kind](sea, 0.8))
    found = mk.analyze(record, mk.Member(0.8), lag="auto")
    assert found.settled["lag"] == 0
    assert "the waves are regular" in " ".join(found.warnings)


def offset_advice(found):
    (warning,) = (x for x in found.warnings if "has an offset" in x)
    return "remove" if "To remove it" in warning else "check" if "still water" in warning else None


def on_a_current(shape, late=0.0, offset=0.0):
    sea = Sea(1, 10, hs=3, tp=8, shape=shape)
    sea.u += (current := 0.6 * sea.u.std())
    force = real.exact(sea, 1.5)
    force += offset * force.std() + sea.white(0.02, force)
    velocity = real.up_wave(sea, 0, late) + current
    return mk.Record(sea.dt, velocity=velocity, force=force), mk.Member(1.5)


def test_the_offset_that_a_lag_leaves_on_a_current_is_not_laid_to_the_load_cell():
    rig = on_a_current("regular", late=0.2)
    found, as_if_an_offset = mk.analyze(*rig), mk.analyze(*rig, force_offset="fit")
    assert abs(as_if_an_offset.cd - 1) > abs(found.cd - 1)
    assert offset_advice(found) == "check"


@pytest.mark.parametrize(("offset", "advice"), [(0.1, "check"), (-0.1, "check"), (1, "remove")])
def test_an_offset_on_a_current_is_always_reported(offset, advice):
    assert offset_advice(mk.analyze(*on_a_current("jonswap", offset=offset))) == advice


@pytest.mark.parametrize("offset", [0.15, 0.3, -0.2])
def test_a_lag_on_a_current_neither_hides_an_offset_nor_changes_its_size(offset):
    record, member = on_a_current("jonswap", 0.3, offset)
    found = mk.analyze(record, member)
    assert accused(found) == {"lag", "offset"}
    stated = re.search(r"an offset of (\S+) N.*for the corrected fit", " ".join(found.warnings))
    assert float(stated[1]) == pytest.approx(offset * record.force.std(), rel=0.02)

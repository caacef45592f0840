"""Validity warnings, and the diagnosis of negative coefficients."""

import numpy as np
import pytest
import tank
from records import PILE, storm
from truth import Sea

import morisonkern as mk


def warned(record, member=PILE, **options):
    warnings = mk.analyze(record, member, **options).warnings
    assert len(set(warnings)) == len(warnings)
    return "\n".join(warnings)


@pytest.mark.parametrize(
    ("diameter", "expected"),
    [
        (0.05, "over 4: drag dominates, so do not trust Cm"),
        (6, "under 0.25: inertia dominates, so do not trust Cd"),
        (14, "under 2: the flow does not separate"),
        (30, "over the limit of 0.2"),
    ],
)
def test_limits_of_the_model_are_quoted(diameter, expected):
    member = mk.Member(diameter)
    assert expected in warned(mk.simulate(member, duration=300, noise=0.02), member, depth=30)


@pytest.mark.parametrize(
    ("channel", "change", "expected"),
    [
        ("force", np.negative, "sign-reversed"),
        ("force", lambda f: np.minimum(f, 0.6 * f.max()), "force channel looks clipped"),
        ("velocity", lambda u: np.where(abs(np.arange(len(u)) - 900) < 200, 0.1, u), "flat-lined"),
        ("force", lambda f: np.where(np.arange(len(f)) == 77, 9e7, f), "over 50 times"),
        ("force", np.flip, "fits poorly"),
        ("elevation", lambda eta: 8 * eta, "break"),
    ],
)
def test_faulty_channels(channel, change, expected):
    record = storm()
    setattr(record, channel, change(getattr(record, channel)))
    assert expected in warned(record)


@pytest.mark.parametrize("place", [3, 9_000, 21_111, 47_000])
def test_a_sentinel_is_seen_anywhere_in_a_long_record(place):
    record = mk.simulate(PILE, duration=12_000, rate=4, noise=0.02)
    record.force[place] = -9e7
    assert "over 50 times its usual swing, and reaches -90000000" in warned(record)


@pytest.mark.parametrize("case", ["gauge", "unrelated force", "meter"])
def test_hum_that_the_filter_drops_is_told_of_once(case):
    sea = storm(600, depth=30, rate=10)
    name, options = ("elevation", {"depth": 30, "z": -8}) if case == "gauge" else ("velocity", {})
    clean = getattr(sea, name)
    hum = 0.5 * np.sqrt(2) * clean.std() * np.sin(2 * np.pi * 4.5 * sea.time)
    force = np.roll(sea.force, 2000) if case == "unrelated force" else sea.force
    record = mk.Record(sea.dt, force=force, **{name: clean + hum})
    text = " ".join(mk.analyze(record, PILE, **options).warnings)
    assert ("The filter keeps 80% of the variance" in text) == (case != "meter")
    assert ("The velocity is very noisy" in text) == (case == "meter")


def test_too_few_waves_and_too_heavy_a_filter():
    assert "under 5" in warned(storm(30))
    assert "under 95%" in warned(storm(), filter=mk.LowPass(0.08, 0.05))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("regular", [False, True])
def test_a_sound_record_gets_no_warning(seed, regular):
    record = storm(seed=seed, regular=regular)
    record.velocity = np.round(record.velocity, 2)
    assert warned(record) == ""


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("cause", "simulated", "options"),
    [
        ("noise", {"noise": 0.03, "velocity_noise": 0.003}, {}),
        ("lag", {"noise": 0.005, "lag": -0.3}, {}),
        ("filter", {"noise": 0.002}, {"filter": mk.LowPass(0.12, 0.06)}),
        ("varying", {"noise": 0.005, "cd": lambda phase: 1 + 0.6 * np.sin(2 * phase)}, {}),
        ("unknown", {"noise": 0.002, "lag": -0.4, "regular": True}, {}),
    ],
)
def test_the_diagnosis_names_the_one_cause(cause, simulated, options, seed):
    found = mk.analyze(storm(1200, seed=seed, **simulated), PILE, **options).diagnosis
    assert found.cause == cause
    assert ("can't tell" in str(found)) == (cause == "unknown")
    assert sum(found.split.values()) == pytest.approx(1)
    if cause in found.split:
        assert found.split[cause] > 0.5


def test_the_diagnosis_gives_the_share_phases_and_harmonics():
    record = storm(600, regular=True, noise=0.01, with_acceleration=True)
    wake = 0.05 * record.force.std()
    record.force += wake * np.sin(4 * 2 * np.pi / 9 * record.time)
    analysis = mk.analyze(record, PILE)
    found = analysis.diagnosis
    assert found.negative_share == pytest.approx((analysis.intervals.cd_raw < 0).mean(), abs=1e-3)
    np.testing.assert_allclose(found.residual_harmonics, [0, 0, 0, 0.05, 0], atol=0.002)
    assert (found.phase["cm_low"] <= found.phase["cm_high"])[found.phase["cm_count"] > 0].all()


@pytest.mark.parametrize("channel", ["velocity", "force"])
def test_a_lone_sample_beside_a_gap_is_no_flat_line_and_dropouts_hide_none(channel):
    record = storm()
    values = getattr(record, channel)
    values[500:700] = values[701:900] = np.nan
    assert "flat-lined" not in warned(record)
    values[:400] = values[0]
    values[:400:10] = np.nan
    assert f"{channel} channel is flat-lined" in warned(record)


@pytest.mark.parametrize("ramp", tank.RAMPS)
def test_still_water_is_no_flat_line_but_a_sensor_that_wakes_late_is(ramp):
    run, (start, _) = tank.tank_run("velocity", ramp)
    member = mk.Member(tank.DIAMETER, tank.LENGTH)
    assert "flat-lined" not in warned(mk.Record(**run), member)
    run["force"][: round(start / run["dt"])] = 0
    assert "force channel is flat-lined" in warned(mk.Record(**run), member)


def test_a_logger_that_holds_every_channel_is_flat_lined():
    record = storm()
    crest = record.velocity[:-300].argmax()
    for values in record.channels.values():
        values[crest:][:300] = values[crest]
    assert "velocity channel is flat-lined" in warned(record)


@pytest.mark.parametrize(("top", "least", "most"), [(1, 0, 0), (0.6, 115, 120)])
def test_a_coarse_converter_is_not_clipped_unless_it_is(top, least, most):
    count = 0
    for seed in range(120):
        sea = Sea(seed, rate=10, tp=9, duration=360)
        step, velocity = np.ptp(sea.u) / 100, sea.u + sea.white(0.01, sea.u)
        velocity = step * np.round(np.minimum(velocity, top * velocity.max()) / step)
        record = mk.Record(sea.dt, velocity=velocity, force=sea.force(0.5))
        count += "velocity channel looks clipped" in warned(record)
    assert least <= count <= most

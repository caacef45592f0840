import numpy as np
import pytest
from records import PILE, read_with_notes, storm

import morisonkern as mk

TIME = np.arange(4000) * 0.02


def coefficients(record, member=PILE, **options):
    analysis = mk.analyze(record, member, **options)
    return analysis.cd, analysis.cm


@pytest.mark.parametrize("lag", [0, 0.13])
def test_a_gauge_and_a_sleeve_at_one_level(lag):
    full = storm(1200, lag=lag)
    record = mk.Record(full.dt, elevation=full.elevation + 30, force=full.force)
    assert coefficients(record, depth=30, z=-4, lag=lag) == pytest.approx((1.1, 1.8), rel=0.003)
    with pytest.raises(ValueError, match="depth is needed"):
        mk.analyze(record, PILE)


@pytest.mark.parametrize(("span", "lag"), [(None, 0), ((-12, -2), 0), (None, 0.05)])
def test_total_force_on_a_pile(span, lag):
    k, omega = mk.hydro.wave_number(1 / 8, 20), 2 * np.pi / 8
    z = np.linspace(*(span or (-20, 0)), 2001)[:, None]
    speed, angle = 1.5 * omega * np.cosh(k * (z + 20)) / np.sinh(20 * k), omega * (TIME - lag)
    u, a = speed * np.cos(angle), -omega * speed * np.sin(angle)
    load = 1.1 * PILE.drag_factor * u * abs(u) + 1.8 * PILE.inertia_factor * a
    record = mk.Record(
        0.02, elevation=1.5 * np.cos(omega * TIME), force=np.trapezoid(load, z, axis=0)
    )
    analysis = mk.analyze(record, PILE, depth=20, span=span, lag=lag)
    assert (analysis.cd, analysis.cm) == pytest.approx((1.1, 1.8), rel=0.003)
    assert analysis.member.length == np.ptp(z)
    assert analysis.waves.kc.median() == pytest.approx(speed.max() * 8 / 0.8, rel=0.01)


def test_the_members_length_is_the_spans():
    sea = storm()
    longer = mk.analyze(sea, mk.Member(0.8, 3), depth=30, span=(-5, -3))
    assert longer.member == mk.Member(0.8, 2)
    assert "the span's was used" in longer.warnings[0]
    square = mk.analyze(sea, mk.Member(0.8, volume=1.28), depth=30, span=(-5, -3)).member
    assert square == mk.Member(0.8, 2, volume=1.28)
    with pytest.raises(ValueError, match="length is 3, but the span's is 30"):
        mk.analyze(
            mk.Record(sea.dt, elevation=sea.elevation, force=sea.force), mk.Member(0.8, 3), depth=30
        )


@pytest.mark.parametrize("channel", ["body_velocity", "body_displacement"])
@pytest.mark.parametrize("current", [0, 0.3])
def test_a_driven_member_with_its_rig_mass(channel, current):
    member = mk.Member(0.2, area=0.3, volume=0.05)
    motion = {"body_displacement": 0.4 * np.sin(2 * TIME), "body_velocity": 0.8 * np.cos(2 * TIME)}
    u, acceleration = current - motion["body_velocity"], -1.6 * np.sin(2 * TIME)
    force = 1.4 * 0.5 * 1025 * 0.3 * u * abs(u) - (0.7 * 1025 * 0.05 + 30) * acceleration
    record = mk.Record(0.02, force=force, **{channel: motion[channel]})
    assert coefficients(record, member, mass=30, current=current) == pytest.approx(
        (1.4, 1.7), rel=1e-3
    )


def test_a_moving_member_in_waves():
    sea = storm(with_acceleration=True)
    v, dv = 0.3 * np.sin(1.3 * sea.time), 0.39 * np.cos(1.3 * sea.time)
    u = sea.velocity - v
    force = 1.1 * PILE.drag_factor * u * abs(u) + PILE.inertia_factor * (
        1.8 * sea.acceleration - 0.8 * dv
    )
    for flow, options in (
        ({"velocity": sea.velocity}, {}),
        ({"elevation": sea.elevation}, {"depth": 30, "z": -4}),
    ):
        record = mk.Record(sea.dt, force=force, body_velocity=v, **flow)
        assert coefficients(record, **options) == pytest.approx((1.1, 1.8), rel=0.005)


def test_feet_and_pounds_need_a_matching_fluid():
    sea, foot, pound = storm(), 0.3048, 4.4482216152605
    table = {"t": sea.time, "u [ft/s]": sea.velocity / foot, "f [lbf/ft]": sea.force / pound * foot}
    record = mk.read(table)
    fluid = mk.Fluid(1025 * foot**4 / pound, 1.19e-6 / foot**2, 9.80665 / foot)
    expected = coefficients(mk.Record(sea.dt, velocity=sea.velocity, force=sea.force))
    assert coefficients(record, mk.Member(0.8 / foot, 7, fluid=fluid)) == pytest.approx(expected)
    with pytest.raises(ValueError, match="in feet and pounds, but the fluid's density is 1025"):
        mk.analyze(record, PILE)
    with pytest.raises(ValueError, match="in metres and newtons, but the fluid"):
        mk.analyze(sea, mk.Member(2.6, fluid=fluid))


@pytest.mark.parametrize("acceleration", [None, "none"])
def test_public_hydrodyn_tripod(public_data, acceleration):
    record = mk.read(public_data / "tripod" / "member19.csv", acceleration=acceleration)
    assert coefficients(record, mk.Member(2.475)) == pytest.approx((1.008, 1.999), abs=0.001)


def test_public_monopile(public_data):
    record = mk.read(public_data / "monopile" / "MT100_LoadsMotions.csv", force="F_sb_[N]")
    cd, cm = coefficients(record, mk.Member(8.1966401), depth=50)
    assert (cd, cm) == (pytest.approx(1, rel=0.05), pytest.approx(2, rel=0.01))


def test_public_oscillating_cylinder(public_data):
    record = mk.read(public_data / "oscillating-cylinder" / "re100-kc5.tsv", start=1)
    member = mk.Member(0.2, fluid=mk.Fluid(1, 0.002))
    assert coefficients(record, member) == pytest.approx((1.866, 2.303), rel=0.01)


def test_public_ship_section_is_warned_of(public_data):
    record = read_with_notes(
        public_data / "ship-section" / "2012.csv", force="Fy", elevation="WP_3"
    )
    assert (record.dt, record.notes) == (0.005, [])
    hull = mk.Member(0.4, 0.586, area=0.2 * 0.586, volume=0.08 * 0.586, fluid=mk.FRESHWATER)
    assert "Cd is meaningless" in " ".join(mk.analyze(record, hull, depth=1, z=-0.1).warnings)


@pytest.mark.parametrize(
    "options, words",
    [
        ({}, "a length of 30, with KC and Re taken at still water"),
        ({"theory": "wheeler"}, "a length of 30, with KC and Re taken at the moving surface"),
        ({"span": (-9, -4)}, "a length of 5, with KC and Re taken at z = -4"),
        ({"z": -6}, "a length of 1, with KC and Re taken at z = -6"),
    ],
)
def test_a_gauges_result_states_its_length_and_the_level_of_kc(options, words):
    sea = mk.simulate(mk.Member(0.8), depth=30, duration=200, rate=4)
    record = mk.Record(sea.dt, elevation=sea.elevation, force=sea.force)
    assert mk.analyze(record, mk.Member(0.8), depth=30, **options).conditions.rig.endswith(words)


def test_a_length_that_is_given_as_1_is_not_silently_stretched(command, tmp_path):
    sea = mk.simulate(mk.Member(0.8), depth=30, duration=200, rate=4)
    record, words = mk.Record(sea.dt, elevation=sea.elevation, force=sea.force), "length is 1, but"
    record.to_csv(tmp_path / "run.csv")
    for length in ((), (1,)):
        found = mk.analyze(record, mk.Member(0.8, *length), depth=30)
        assert found.member.length == 30 and (words in " ".join(found.warnings)) == bool(length)
        line = "--diameter", 0.8, "--depth", 30, *(f"--length={x}" for x in length)
        assert (words in command("analyze", tmp_path / "run.csv", *line)[1]) == bool(length)

"""Two flow directions, braces, moments and the splash zone, against tests/truth.py."""

import json

import numpy as np
import pandas as pd
import pytest
from records import assert_same_table, read_with_notes
from truth import RHO, Sea, force_vector, pile_loads, spread_flow

import morisonkern as mk
from morisonkern import Flag

PILE, TRUE = mk.Member(0.5), (1.0, 1.8)


def noisy(sea, values):
    return values + 0.02 * np.std(values) * sea.random.standard_normal(np.shape(values))


def tower(
    forces=2,
    axis=(0, 0, 1),
    direction=(1, 0, 0),
    heading=35,
    spreading=20,
    current=(0.1, 0.5),
    gauge=True,
    **sea,
):
    sea = Sea(**{"seed": 0, "rate": 5, "duration": 600, **sea})
    velocity, acceleration = spread_flow(sea, heading, spreading, current)
    force = noisy(sea, force_vector(velocity, acceleration, axis, 0.5, *TRUE))
    return mk.Record(
        sea.dt,
        velocity=velocity[0],
        cross_velocity=velocity[1],
        vertical_velocity=velocity[2] if gauge else None,
        elevation=sea.eta if gauge else None,
        force=np.array(direction) @ force / np.linalg.norm(direction),
        cross_force=force[1] if forces == 2 else None,
    )


def gauged(forces=1, **options):
    record = tower(forces, spreading=0, current=(0, 0), **options)
    return mk.Record(
        record.dt, elevation=record.elevation, force=record.force, cross_force=record.cross_force
    )


def monopile(pivot=-40, with_force=False):
    sea = Sea(1, rate=4, duration=600)
    force, moment = pile_loads(sea, 0.5, *TRUE, pivot)
    return mk.Record(
        sea.dt, elevation=sea.eta, moment=noisy(sea, moment), force=force if with_force else None
    )


def splashed(level, rate=10, seed=0, velocity_noise=0.0):
    """Meter and sleeve read nothing while they are dry."""
    sea = Sea(seed, rate=rate, z=level, duration=900)
    wet = sea.eta >= level
    velocity = (sea.u + sea.white(velocity_noise, sea.u)) * wet
    return mk.Record(
        sea.dt,
        elevation=sea.eta,
        velocity=velocity,
        force=noisy(sea, sea.force(0.5, noise=0) * wet),
    )


BRACE, SKEW, ACROSS = (1, 0, 1), (1, 2, 2), (0, 1, 0)
GAUGE = {"depth": 40, "z": -5}
RIGS = {
    "one force": (lambda: tower(1), {}),
    "two forces": (tower, {}),
    "two forces, no gauge": (lambda: tower(gauge=False), {}),
    "a turned sleeve": (lambda: tower(1, direction=(1, -1, 0)), {"force_direction": (1, -1, 0)}),
    "horizontal": (lambda: tower(1, ACROSS), {"axis": ACROSS}),
    "horizontal, upward force": (
        lambda: tower(1, ACROSS, (0, 0, 1)),
        {"axis": ACROSS, "force_direction": (0, 0, 1)},
    ),
    "brace": (lambda: tower(1, BRACE, (1, 0, -1)), {"axis": BRACE, "force_direction": (1, 0, -1)}),
    "skew brace, two forces": (lambda: tower(2, SKEW), {"axis": SKEW}),
    "heading, from a gauge": (gauged, {**GAUGE, "heading": 35}),
    "two forces, from a gauge": (lambda: gauged(2), {**GAUGE, "heading": 35}),
    "brace, from a gauge": (lambda: gauged(axis=BRACE), {**GAUGE, "heading": 35, "axis": BRACE}),
    "moment": (monopile, {"depth": 40}),
    "moment about the deck": (lambda: monopile(8), {"depth": 40, "pivot": 8}),
    "moment about mid-depth": (lambda: monopile(-15), {"depth": 40, "pivot": -15}),
    "dry sleeve": (lambda: splashed(-1.26), {"sensor_level": -1.26}),
    "dry sleeve, from a gauge": (lambda: splashed(-1.26), {"depth": 40, "z": -1.26}),
}


@pytest.mark.parametrize("rig", RIGS)
def test_each_rig_gives_the_true_coefficients_in_any_chunks(rig, tmp_path):
    make, options = RIGS[rig]
    make().to_csv(path := tmp_path / "a.csv")
    found = mk.analyze(read_with_notes(path), PILE, **options)
    assert (found.cd, found.cm) == pytest.approx(TRUE, rel=0.01)
    for table in (found.waves, found.windows):
        assert (table.cd.median(), table.cm.median()) == pytest.approx(TRUE, rel=0.02)
    assert [w for w in found.warnings if "dry" not in w and "Dean" not in w] == []
    assert not any(found.diagnosis.varies.values())
    store = mk.process_archive(path, PILE, tmp_path / "out", chunk=701, **options)
    assert store.sources[["cd", "cm"]].iloc[0].tolist() == [found.cd, found.cm]
    for table in ("intervals", "windows", "waves"):
        assert_same_table(pd.read_parquet(store.path / table), getattr(found, table))
    assert mk.sweep(
        path, PILE, ntime=[4, 8], screen=None, **options
    ).cm_median.values == pytest.approx(1.8, rel=0.03)


def test_two_forces_are_fitted_together_with_kc_from_the_normal_speed(backend):
    sea = Sea(2, duration=300)
    velocity, acceleration = spread_flow(sea, 35, 25, (0, 0.5))
    force = force_vector(
        velocity, acceleration, (0, 0, 1), 0.5, *TRUE
    ) + 300 * sea.random.standard_normal((3, sea.count))
    channels = {"velocity": velocity, "acceleration": acceleration, "force": force}
    record = mk.Record(
        sea.dt,
        **{
            prefix + name: x[i]
            for name, x in channels.items()
            for i, prefix in enumerate(("", "cross_"))
        },
    )
    found = mk.analyze(record, PILE, backend=backend)
    terms = [
        force_vector(velocity, acceleration, (0, 0, 1), 0.5, *pair)[:2] for pair in ((1, 0), (0, 1))
    ]

    def fitted(rows):
        design = np.column_stack([term[:, rows].ravel() for term in terms])
        solution, squares = np.linalg.lstsq(design, force[:2, rows].ravel())[:2]
        return [*solution, np.sqrt(squares[0] / len(design) * 2), np.linalg.cond(design)]

    fit = found.fit
    assert [fit.cd, fit.cm, fit.residual_rms, fit.condition] == pytest.approx(
        fitted(slice(None)), rel=1e-9
    )
    for wave in found.waves.itertuples():
        rows = slice(wave.start, wave.stop)
        assert [wave.cd, wave.cm, wave.residual_rms, wave.condition] == pytest.approx(
            fitted(rows), rel=1e-8
        )
        assert wave.kc == pytest.approx(np.hypot(*velocity[:2, rows]).max() * wave.period / 0.5)
    cell = mk.CoefficientTable.build(found, "kc", bins=1).to_frame().iloc[0]
    assert [cell.cd_raw, cell.cm_raw] == pytest.approx(
        fitted(slice(found.waves.start.min(), found.waves.stop.max()))[:2], rel=1e-9
    )


@pytest.mark.parametrize("gauge", [True, False])
@pytest.mark.parametrize("degrees", [17, 90, 163, 250])
def test_turning_the_sensors_changes_nothing_but_the_heading(degrees, gauge):
    record, turned = tower(gauge=gauge), tower(gauge=gauge)
    for name in ("velocity", "force"):
        pair = (getattr(record, name) + 1j * getattr(record, f"cross_{name}")) * np.exp(
            -1j * np.radians(degrees)
        )
        setattr(turned, name, pair.real)
        setattr(turned, f"cross_{name}", pair.imag)
    ours, theirs = (mk.analyze(x, PILE) for x in (turned, record))
    for name in ("cd", "cm", "cd_stderr", "cm_stderr"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-9)
    assert_same_table(ours.waves.drop(columns="heading"), theirs.waves.drop(columns="heading"))
    assert_same_table(ours.windows, theirs.windows)
    np.testing.assert_allclose(
        (theirs.waves.heading - ours.waves.heading - degrees + 90) % 180, 90, atol=1e-6
    )


@pytest.mark.parametrize(
    ("heading", "gauge", "expected"), [(35, True, 35), (-140, True, -140), (-140, False, 40)]
)
def test_the_heading_is_found_in_spite_of_a_current(heading, gauge, expected):
    found = mk.analyze(tower(heading=heading, spreading=10, current=(-1, 1), gauge=gauge), PILE)
    assert found.waves.heading.median() == pytest.approx(expected, abs=4)


def test_a_tower_with_a_noisy_meter_a_lag_and_offsets():
    sea, record = Sea(9, rate=5, duration=1200), tower(duration=1200)
    for channel in (record.velocity, record.cross_velocity):
        channel += sea.meter_noise("turbulent", 0.07)
    record.force, record.cross_force = (
        np.roll(record.force, 1) + 200,
        np.roll(record.cross_force, 1) - 300,
    )
    found = mk.analyze(record, PILE, lag="auto", force_offset="fit")
    assert (found.cd, found.cm) == pytest.approx(TRUE, rel=0.025)
    assert (found.settled["lag"], found.settled["force_offset"]) == pytest.approx(
        (0.2, 200), rel=0.1
    )


def test_a_member_that_moves_in_a_flow_from_the_side():
    sea = Sea(3, duration=300)
    velocity, acceleration = spread_flow(sea, 60, 10)
    v, dv = 0.4 * np.sin(sea.time), 0.4 * np.cos(sea.time)
    force = force_vector(velocity - np.outer([1, 0, 0], v), acceleration, (0, 0, 1), 0.5, *TRUE)
    force[0] -= (0.8 * RHO * np.pi / 16 + 150) * dv
    channels = {
        "velocity": velocity[0],
        "cross_velocity": velocity[1],
        "force": force[0],
        "cross_force": force[1],
    }
    found = mk.analyze(mk.Record(sea.dt, body_velocity=v, **channels), PILE, mass=150)
    assert (found.cd, found.cm) == pytest.approx(TRUE, rel=0.003)


def test_the_force_across_the_waves_serves_as_lift():
    record = tower(heading=35, spreading=0, current=(0, 0), shape="regular", rate=20)
    speed = np.hypot(record.velocity, record.cross_velocity).max()
    lift = 0.8 * PILE.drag_factor * speed**2 * np.sin(2 * np.pi * 0.5 * record.time)
    record.force -= lift * np.sin(np.radians(35))
    record.cross_force += lift * np.cos(np.radians(35))
    waves = mk.analyze(record, PILE).waves
    assert (waves.cl_rms.median(), waves.shedding_period.median()) == pytest.approx(
        (0.8 / np.sqrt(2), 2), rel=0.02
    )


@pytest.mark.parametrize("options", [{}, {"filter": 0.6}])
@pytest.mark.parametrize("lift_share", [0, 0.4])
def test_a_noisy_meter_is_not_taken_for_vortex_shedding(lift_share, options):
    record, random = tower(heading=0, current=(0, 0), rate=4), np.random.default_rng(1)
    for channel in (record.velocity, record.cross_velocity):
        channel += 0.08 * record.velocity.std() * random.standard_normal(len(record))
    record.cross_force += lift_share * record.force.std() * np.sqrt(2) * np.sin(np.pi * record.time)
    periods = mk.analyze(record, PILE, **options).waves.shedding_period
    if lift_share:
        assert periods.median() == pytest.approx(2, rel=0.02)
    else:
        assert periods.isna().all()


def test_force_and_moment_give_the_point_of_action():
    """In deep water the inertia load decays as exp(kz), and so acts at -1/k."""
    sea = Sea(0, shape="regular", hs=1, tp=5, rate=5, duration=200)
    force, moment = pile_loads(sea, 3, 0, 2, -40)
    found = mk.analyze(
        mk.Record(sea.dt, elevation=sea.eta, force=force, moment=moment), mk.Member(3), depth=40
    )
    level = -1 / sea.k[np.argmax(abs(sea.components))]
    assert found.point_of_action == pytest.approx(level, rel=0.01)
    np.testing.assert_allclose(found.waves.point_of_action, level, rtol=0.01)


@pytest.mark.parametrize("velocity_noise", [0, 0.05])
@pytest.mark.parametrize("rate", [4, 25])
@pytest.mark.parametrize("level", [-3.8, -2, -1.26])
def test_a_sleeve_that_is_dry_up_to_a_fifth_of_the_time(level, rate, velocity_noise):
    record = splashed(level, rate, 1, velocity_noise)
    found, dry = mk.analyze(record, PILE, sensor_level=level), record.velocity == 0
    assert (found.cd, found.cm) == pytest.approx(TRUE, rel=0.02)
    assert found.settled["dry_share"] == pytest.approx(dry.mean(), abs=0.005)
    assert found.fit.samples > 0.55 * np.count_nonzero(~dry)
    flagged = found.intervals["flags"].to_numpy() & Flag.DRY != 0
    assert flagged[dry[:-4]].all() and found.intervals.cd[flagged].isna().all()
    assert found.waves.cd.notna().mean() > 0.95


@pytest.mark.parametrize(
    ("dropped", "options", "problem"),
    [
        (["vertical_velocity", "cross_force"], {"axis": BRACE}, "needs a vertical_velocity"),
        (["cross_velocity"], {}, "cross_velocity channel is needed"),
        (["cross_velocity", "cross_force"], {"axis": SKEW}, "cross_velocity channel is needed"),
        (["cross_force"], {"axis": (1, 0, 0)}, "along the member's axis"),
        ([], {"axis": ACROSS}, "cross_force lies along"),
        ([], {"axis": (0, 0)}, "axis must be three numbers"),
        ([], {"axis": (0, 0, 0)}, "must not be zero"),
        ([], {"heading": 10}, "heading applies only"),
        (["elevation"], {"sensor_level": -1}, "needs an elevation"),
        ([], {"axis": BRACE, "depth": 40, "span": (-9, -1)}, "needs the level z"),
    ],
)
def test_a_set_up_that_lacks_something_is_refused(dropped, options, problem):
    record = tower(duration=100)
    for name in dropped:
        setattr(record, name, None)
    with pytest.raises(ValueError, match=problem):
        mk.analyze(record, PILE, **options)


@pytest.mark.parametrize("name", ["v", "uy", "Vy [cm/s]", "velocity_y", "U_y"])
@pytest.mark.parametrize("heading", [2, 45])
def test_a_second_component_is_never_guessed_but_is_warned_of(name, heading):
    record = tower(1, heading=heading, spreading=0, current=(0, 0), duration=100)
    second = record.cross_velocity * (100 if "cm" in name else 1)
    read = read_with_notes(
        {"time": record.time, "u [m/s]": record.velocity, name: second, "force": record.force}
    )
    assert read.cross_velocity is None
    assert ("cross_velocity" in " ".join(read.notes)) == (heading == 45)


def test_the_command_takes_a_tower_with_two_sensors(command, tmp_path):
    leg, brace = tower(), tower(1, BRACE)
    columns = {
        "t": leg.time,
        "east": leg.velocity,
        "north": leg.cross_velocity,
        "w": leg.vertical_velocity,
    }
    pd.DataFrame({**columns, "f1": leg.force, "f2": leg.cross_force, "f3": brace.force}).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    shared = path, "--diameter", 0.5, "--velocity", "east", "--cross-velocity", "north", "--json"
    found = json.loads(
        command(
            "analyze", *shared, "--force", "f3", "--axis", 1, 0, 1, "--report", tmp_path / "a.html"
        )[1]
    )
    assert (found["cd"], found["cm"]) == pytest.approx(TRUE, rel=0.01)
    assert "flow normal to the member" in (tmp_path / "a.html").read_text()
    sensors = "--sensor", "leg:force=f1,cross_force=f2", "--sensor", "brace:force=f3,axis=1:0:1"
    rows = json.loads(command("archive", *shared, *sensors, "--out", tmp_path / "out")[1])[
        "sources"
    ]
    assert [(row["fit"]["cd"], row["fit"]["cm"]) for row in rows] == [
        pytest.approx(TRUE, rel=0.01)
    ] * 2


def test_a_simulated_tower_obeys_the_equation_in_both_directions():
    record = mk.simulate(
        PILE, cd=1, cm=1.8, heading=35, spreading=15, cross_current=0.4, with_acceleration=True
    )
    flow = [
        np.array([record.channels[n], record.channels[f"cross_{n}"], 0 * record.time])
        for n in ("velocity", "acceleration")
    ]
    np.testing.assert_allclose(
        [record.force, record.cross_force],
        force_vector(*flow, (0, 0, 1), 0.5, *TRUE)[:2],
        atol=1e-8,
    )
    spreads, axes = np.linalg.eigh(np.cov(flow[0][:2]))
    assert np.degrees(np.arctan(axes[1, 1] / axes[0, 1])) == pytest.approx(35, abs=4)
    assert np.degrees(np.sqrt(spreads[0] / spreads.sum())) == pytest.approx(15, abs=3)
    assert record.cross_velocity.mean() == pytest.approx(0.4, abs=0.01)
    calm, rough = (mk.simulate(PILE, turbulence=share) for share in (0, 0.1))
    np.testing.assert_array_equal(calm.force, rough.force)
    assert np.std(rough.velocity - calm.velocity) == pytest.approx(0.1 * calm.velocity.std())


def test_a_lag_moves_the_drag_across_the_cusps_of_an_equivalent_velocity():
    def drag(time):
        return np.sin(time / 2) * np.hypot(np.sin(time / 2), 0.8)

    time = np.arange(2000) / 4
    channels = {"velocity": np.sin(time / 2), "cross_velocity": np.full(2000, 0.8)}
    found = mk.analyze(mk.Record(0.25, force=drag(time - 0.1), **channels), PILE, lag=0.1)
    u = found.series.u[100:-100]
    np.testing.assert_allclose(u * abs(u), drag(time - 0.1)[100:-100], atol=1e-5)


@pytest.mark.parametrize("heading", [35, -120])
def test_the_vertical_velocity_alone_tells_which_way_the_waves_go(heading):
    record = tower(heading=heading, spreading=0)
    record.elevation = None
    assert mk.analyze(record, PILE).settled["heading"] == pytest.approx(heading, abs=0.01)


def test_a_strong_current_across_long_crested_waves_is_not_taken_for_their_heading():
    record = tower(heading=45, spreading=0, current=(2, -2))
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(record)))
    record.velocity += noise[0]
    record.cross_velocity += noise[1]
    assert mk.analyze(record, PILE).settled["heading"] == pytest.approx(45, abs=0.5)


def test_wild_samples_do_not_turn_the_heading():
    record = tower()
    expected = mk.analyze(record, PILE).settled["heading"]
    record.cross_velocity[[500, 1700]] = 9999
    found = mk.analyze(record, PILE, repair=False).settled["heading"]
    assert found == pytest.approx(expected, abs=0.2)

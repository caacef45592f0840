"""Tare runs, springs, linear damping and free decays, against forces that are worked out here."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from scipy.integrate import solve_ivp

import morisonkern as mk

EXAMPLE = Path(__file__).parents[3] / "examples" / "heave_plate.py"
AREA, VOLUME, CD, CA, MASS = 0.1257, 0.02133, 5.0, 1.2, 9.0
PLATE = mk.Member(0.4, area=AREA, volume=VOLUME, fluid="freshwater")
DRAG, ADDED = 500 * AREA * CD, 1000 * VOLUME * CA


def driven(*sines, wet=True, friction=0.0, viscous=0.0, spring=0.0, late=0.0, noise=0.02, seed=0):
    """A rig of 9 kg, moved by sines of given amplitude and period. Its encoder's zero is at 2 m."""
    time, random = np.arange(3000) / 50 + 0.37 * seed, np.random.default_rng(seed)

    def motion(t, order):
        turns = [(size, 2 * np.pi / period) for size, period in sines or [(0.06, 2.0)]]
        return sum(size * w**order * np.sin(w * t + order * np.pi / 2) for size, w in turns)

    z, v, a = (motion(time - late, order) for order in range(3))
    force = -MASS * a - viscous * v - friction * np.sign(v) - spring * z
    force -= wet * (ADDED * a + DRAG * v * abs(v)) + random.normal(0, noise, len(time))
    position = random.normal(2 + motion(time, 0), noise / 2000)
    return mk.Record(0.02, body_displacement=position, force=force)


def doubts(analysis):
    return [warning for warning in analysis.warnings if warning not in analysis.notices]


def assert_true_values(found, within=0.02):
    assert (found.cd, found.cm - 1) == pytest.approx((CD, CA), rel=within)


def test_one_command_gives_a_heave_plates_true_values_with_no_warning(command, tmp_path):
    sheet = runpy.run_path(str(EXAMPLE))["make_campaign"](tmp_path)
    options = "--fluid", "freshwater", "--threads", 1, "--out", tmp_path / "found.csv"
    status, out, err = command("campaign", sheet, *options)
    runs = pd.read_csv(tmp_path / "found.csv")
    assert (status, len(runs)) == (0, 10) and "warnings" not in (out + err).lower()
    for ours, truth in (("kc", "true KC"), ("cd", "true Cd"), ("ca", "true Ca")):
        np.testing.assert_allclose(runs[ours], runs[truth], rtol=0.02)
    assert runs.cd_identifiable.all() and runs.cm_identifiable.all()
    np.testing.assert_allclose(runs.added_mass, 1000 * VOLUME * runs["true Ca"], rtol=0.02)


@pytest.mark.parametrize("amplitude", [0.0127, 0.06, 0.127])
def test_one_large_tare_run_serves_every_amplitude(amplitude):
    rig = {"friction": 1.2, "viscous": 4.0}
    tare = driven((0.127, 2.0), wet=False, seed=1, **rig)
    found = mk.analyze(driven((amplitude, 2.0), **rig), PLATE, tare=tare)
    assert_true_values(found)
    terms = [found.settled["tare"][name] for name in ("mass", "friction", "viscous")]
    assert terms == pytest.approx([MASS, 1.2, 4.0], rel=0.02)
    assert not doubts(found) and "The tare was taken off the force" in found.notices[0]


def test_a_tare_at_two_periods_tells_a_spring_from_the_mass():
    tare = driven((0.06, 1.3), (0.08, 3.1), wet=False, spring=60, seed=1)
    found = mk.analyze(driven(spring=60), PLATE, tare=tare)
    assert_true_values(found)
    assert found.settled["tare"]["stiffness"] == pytest.approx(60, rel=0.01) and not doubts(found)


def test_a_lag_that_both_runs_share_is_taken_off_once():
    tare = driven(wet=False, friction=1, late=0.03, seed=1)
    assert_true_values(mk.analyze(driven(friction=1, late=0.03), PLATE, tare=tare, lag=0.03))


@pytest.mark.parametrize(
    "motion, options, words",
    [
        ((0.02, 2.0), {}, "does not cover this one, whose speed is 3 times"),
        ((0.06, 1.5), {}, "does not cover this one's period of 2"),
        ((0.06, 2.0), {"mass": MASS}, "leave mass out"),
    ],
)
def test_a_tare_that_does_not_suit_the_run_is_warned_of(motion, options, words):
    found = mk.analyze(driven(), PLATE, tare=driven(motion, wet=False), **options)
    assert any(words in warning for warning in doubts(found))


def test_the_buoyancy_that_a_tare_lacks_is_taken_off():
    wet = driven(friction=1)
    wet.force += 40
    found = mk.analyze(wet, PLATE, tare=driven(wet=False, friction=1, seed=1))
    assert_true_values(found, within=0.005)
    assert found.settled["force_offset"] == pytest.approx(40, rel=0.005) and not doubts(found)
    assert found.notices[-1].startswith("An offset of 40")
    assert found.uncertainty(force=0.02).contributions["force"].cd == pytest.approx(0.1, rel=0.005)


def test_the_mean_drag_of_a_tow_is_not_taken_for_buoyancy():
    tare, time = driven(wet=False), np.arange(3000) / 50
    v, a = 0.3 + 0.1 * np.sin(np.pi * time), 0.1 * np.pi * np.cos(np.pi * time)
    towed = mk.Record(0.02, body_velocity=v, force=-(MASS + ADDED) * a - DRAG * v * v)
    found = mk.analyze(towed, PLATE, tare=tare)
    assert_true_values(found)
    assert found.settled["force_offset"] == 0


@pytest.mark.parametrize(
    "spoil, words",
    [
        (np.negative, "The tare's mass is negative"),
        (lambda _: driven((0.06, 1.7), wet=False).force, "does not follow its motion"),
        (lambda force: force + np.random.default_rng(0).normal(0, 4, len(force)), None),
    ],
)
def test_a_tare_that_cannot_be_modelled_is_warned_of_and_a_noisy_one_is_not(spoil, words):
    tare = driven(wet=False, seed=1)
    tare.force = spoil(tare.force)
    found = [x for x in doubts(mk.analyze(driven(), PLATE, tare=tare)) if "tare" in x]
    assert words in found[0] if words else not found


def test_a_tare_file_is_read_as_the_record_is_and_is_known_by_its_content(command, tmp_path):
    def write(name, record):
        columns = {"t": record.time, "enc": 1e3 * record.body_displacement, "cell": -record.force}
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    wet, air = write("wet.csv", driven(friction=1)), write("air.csv", driven(wet=False, friction=1))
    member = "--diameter", 0.4, "--area", AREA, "--volume", VOLUME, "--fluid", "freshwater"
    reading = "--body-displacement", "enc", "--force", "cell", "--scale", "force=-1"
    line = wet, *member, *reading, "--units", "body_displacement=mm", "--tare", air
    found = json.loads(command("analyze", *line, "--json")[1])
    assert (found["quadratic_damping"], found["added_mass"]) == pytest.approx((DRAG, ADDED), 0.01)
    assert command("archive", *line, "--threads", 1, "--out", tmp_path / "store")[0] == 0
    assert mk.open_results(tmp_path / "store").sources.cd.item() == pytest.approx(CD, rel=0.01)
    by_sensor = *line[:-2], "--sensor", f"plate:tare={air}", "--threads", 1
    assert command("archive", *by_sensor, "--out", tmp_path / "sensors")[0] == 0
    write("air.csv", driven(wet=False, friction=2))
    for own, store in (((*line, "--threads", 1), "store"), (by_sensor, "sensors")):
        status, _, err = command("archive", *own, "--out", tmp_path / store)
        assert status and "other settings" in err


@pytest.mark.parametrize(
    "options, words",
    [
        ({"tare": "nowhere.csv"}, "tare names a file that does not exist"),
        ({"tare": mk.Record(0.02, force=np.ones(99))}, "tare needs a force, and a body_disp"),
        ({"tare": mk.Record(0.02, force=[1] * 99, body_velocity=[0] * 99)}, "a whole cycle"),
        ({"linear_damping": "auto"}, "linear_damping must be a number or 'fit'"),
        ({"stiffness": -1}, "stiffness must"),
    ],
)
def test_bad_input_names_its_cause(options, words):
    with pytest.raises(ValueError, match=words):
        mk.analyze(driven(), PLATE, **options)


@pytest.mark.parametrize("options", [{"stiffness": 5}, {"tare": driven(wet=False)}])
def test_a_fixed_member_has_no_spring_and_no_tare(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        mk.analyze(mk.simulate(PLATE, duration=100), PLATE, **options)


def test_a_piercing_rods_buoyancy_is_taken_off(backend):
    assert_true_values(
        mk.analyze(driven(spring=50), PLATE, mass=MASS, stiffness=50, backend=backend)
    )


def test_linear_damping_is_named_and_then_fitted():
    record = driven(viscous=15)
    assert "damping of 15 N·s/m explains" in doubts(mk.analyze(record, PLATE, mass=MASS))[0]
    given = mk.analyze(record, PLATE, mass=MASS, linear_damping=15)
    assert_true_values(given, 0.002)
    assert not doubts(given) and np.isnan(given.linear_damping_stderr)
    fitted = mk.analyze(record, PLATE, mass=MASS, linear_damping="fit")
    assert fitted.linear_damping == pytest.approx(15, rel=0.01)
    assert fitted.cd_stderr > 3 * given.cd_stderr and "At one amplitude" in doubts(fitted)[0]
    lost = mk.analyze(driven(viscous=15, noise=6), PLATE, mass=MASS, linear_damping="fit")
    assert any("cannot tell linear damping from Cd" in warning for warning in lost.warnings)


@pytest.mark.parametrize("vibration", [0, 1])
def test_a_wakes_harmonic_is_seldom_taken_for_linear_damping(vibration):
    record, named = driven(), 0
    record.force += vibration * np.sin(2 * np.pi * 19.3 * record.time)
    for phase in np.linspace(0, 2 * np.pi, 20, endpoint=False):
        force = record.force + 0.8 * np.sin(3 * np.pi * record.time + phase + 0.1)
        waked = mk.Record(0.02, body_displacement=record.body_displacement, force=force)
        named += "linear damping" in " ".join(mk.analyze(waked, PLATE, mass=MASS).warnings)
    assert named <= 1


def test_the_error_bars_of_a_fitted_damping_cover_the_truth():
    covered = []
    for seed in range(60):
        record = driven((0.05, 1.7), (0.04, 2.3), viscous=15, noise=0.3, seed=seed)
        found = mk.analyze(record, PLATE, mass=MASS, linear_damping="fit")
        errors = np.array([found.linear_damping - 15, found.cd - CD])
        covered.append(
            abs(errors) < 1.96 * np.array([found.linear_damping_stderr, found.cd_stderr])
        )
    assert (np.mean(covered, axis=0) >= 0.88).all() and not doubts(found)


def decay(damping, held, noise, rate=50):
    """Drawn 0.1 m aside from a rest at 0.3 m, held for some seconds, and let go."""

    def slopes(_, state):
        z, v = state
        return v, -(damping * v + DRAG * v * abs(v) + 400 * z) / (MASS + ADDED)

    time = np.arange(25 * rate) / rate
    free = solve_ivp(slopes, (0, 25), [0.1, 0], t_eval=time, rtol=1e-9, atol=1e-12).y[0]
    drawn = np.interp(np.arange(held * rate) / rate, [0, 1, 2, 3], [0, 0, 0.11, 0.1])
    position = np.random.default_rng(rate).normal(0.3 + np.append(drawn, free), noise)
    return mk.Record(1 / rate, body_displacement=position)


@pytest.mark.parametrize("held, noise, rate", [(0, 0, 50), (6, 2e-5, 100), (6, 1e-4, 25)])
@pytest.mark.parametrize("damping, option", [(0, 0), (0, "fit"), (6, 6), (6, "fit")])
def test_a_free_decay_gives_the_true_values(damping, option, held, noise, rate):
    record = decay(damping, held, noise, rate)
    found = mk.analyze(record, PLATE, mass=MASS, stiffness=400, linear_damping=option)
    assert_true_values(found, 0.03)
    assert found.linear_damping == pytest.approx(damping, abs=0.3)
    assert not doubts(found) and not found.caveat


def test_a_free_decay_is_reported_saved_and_warned_of(command, tmp_path):
    decay(6, 0, 1e-5).to_csv(path := tmp_path / "decay.csv")
    line = "analyze", path, "--diameter", 0.4, "--area", AREA, "--volume", VOLUME, "--mass", MASS
    assert "for a free decay, set --mass and --stiffness" in command(*line)[2]
    outputs = "--report", tmp_path / "page.html", "--out", tmp_path / "store", "--verbose"
    status, out, _ = command(*line, "--stiffness", 400, *outputs)
    assert status == 0 and "--linear-damping fit" in " ".join(out.split())
    assert "member in a free decay" in (tmp_path / "page.html").read_text()


def test_a_plate_is_judged_by_its_fitted_forces_and_not_as_a_cylinder():
    found = mk.analyze(driven((0.0127, 2.0)), PLATE, mass=MASS)
    assert found.fit.dean_ratio < 0.05 and found.fit.cd_identifiable and not found.warnings
    labels = [text.get_text() for text in found.plot("kc", reference="dnv").findobj(Text)]
    assert "DNV-RP-C205: only for circular cylinders" in labels
    faint = mk.analyze(driven((0.005, 2.0), noise=0), PLATE, mass=MASS)
    assert not faint.fit.cd_identifiable and "do not trust Cd" in faint.warnings[0]


@pytest.mark.parametrize(
    "sizes, words",
    [
        ({"area": AREA}, "no volume"),
        ({"volume": VOLUME}, "no area"),
        ({"area": 0.4}, None),
        ({"area": 0.4, "volume": 0.16}, None),
    ],
)
def test_an_area_without_a_volume_is_warned_of(sizes, words):
    member = mk.Member(0.4, **sizes)
    found = [x for x in mk.analyze(driven(), member, mass=MASS).warnings if "was given" in x]
    assert [words in warning for warning in found] == [True] * bool(words)
    assert member == mk.Member(0.4, area=member.area, volume=member.volume)


def test_a_measured_lift_is_in_the_summary(command, tmp_path):
    time = np.arange(2000) / 50
    u, a, pile = 0.6 * np.sin(np.pi * time), 0.6 * np.pi * np.cos(np.pi * time), mk.Member(0.1)
    force, lift = mk.hydro.morison_force(u, a, pile, 1.2, 1.7), np.sin(3 * np.pi * time)
    record = mk.Record(0.02, velocity=u, force=force, lift=0.8 * 51.25 * 0.36 * lift)
    assert mk.analyze(record, pile).summary()["cl_rms"] == pytest.approx(0.8 / 2**0.5, rel=0.01)
    record.to_csv(tmp_path / "run.csv")
    out = " ".join(command("analyze", tmp_path / "run.csv", "--diameter", 0.1)[1].split())
    assert "lift coefficient is 0.566 rms and 0.8 at its peak, at 3 times" in out


def test_a_degree_of_timing_moves_the_rigs_inertia_into_the_drag_too():
    right, late = (mk.analyze(driven(late=x, noise=0), PLATE, mass=MASS) for x in (0, 2 / 360))
    assert right.cd_per_degree == pytest.approx(late.cd - right.cd, rel=0.01)

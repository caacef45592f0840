"""Mistakes of set-up get their warning, in an analysis, an archive and a sweep alike."""

import numpy as np
import pytest
from truth import RHO, Sea, morison

import morisonkern as mk

PILE, SEA = mk.Member(0.5), Sea(0, rate=5, duration=600)
FORCE = SEA.force(0.5)
DISPLACED = RHO * np.pi * 0.5**2 / 4


def metered(velocity=SEA.u, force=FORCE):
    return mk.Record(SEA.dt, velocity=velocity, force=force)


def driven(sign=1, mass=0.0, height=2.5):
    sea = Sea(0, shape="regular", hs=height, duration=200)
    force = morison(sea.u, sea.a, 0.5, 1.3, 0.7) + mass * sea.a
    return mk.Record(sea.dt, body_velocity=-sea.u, force=sign * force + sea.white(0.02, force))


def shallow():
    sea = Sea(0, hs=2.5, tp=11, depth=6, z=-2, duration=600)
    return mk.Record(sea.dt, elevation=sea.eta, force=sea.force(0.5))


MISTAKES = {
    "kN": (metered(force=FORCE / 1000), PILE, {}, "the force is in kN"),
    "mm/s": (metered(velocity=SEA.u * 1000), PILE, {}, "the flow is in mm"),
    "cm/s": (metered(velocity=SEA.u * 100), PILE, {}, "the flow is in cm"),
    "diameter in mm": (metered(), mk.Member(500), {}, "the diameter is in mm"),
    "per metre": (metered(), mk.Member(0.5, 12), {}, "per unit length"),
    "per metre, on a sleeve": (metered(), mk.Member(0.5, 0.1), {}, "per unit length"),
    "moment": (metered(force=FORCE * 17), PILE, {}, "it is a moment"),
    "forgotten mass": (driven(mass=DISPLACED), PILE, {}, "set mass"),
    "heavy forgotten mass": (driven(mass=8 * DISPLACED), PILE, {}, "set mass"),
    "mass taken twice": (driven(), PILE, {"mass": 3 * DISPLACED}, "already taken off"),
    "reversed, driven": (driven(-1), PILE, {}, "sign-reversed"),
    "reversed, driven gently": (driven(-1, height=0.5), PILE, {}, "sign-reversed"),
    "lag": (metered(force=SEA.force(0.5, late=0.2)), PILE, {}, "late, and that was not corrected"),
    "another run": (
        metered(force=Sea(1, rate=5, duration=600).force(0.5)),
        PILE,
        {},
        "hardly related",
    ),
    "shallow": (shallow(), PILE, {"depth": 6, "z": -2}, "Ursell number"),
}


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
@pytest.mark.parametrize("mistake", MISTAKES)
def test_each_mistake_gets_its_warning(mistake, tmp_path):
    record, member, options, expected = MISTAKES[mistake]
    record.to_csv(path := tmp_path / "a.csv")
    store = mk.process_archive(path, member, tmp_path / "out", tables="waves", **options)
    assert expected in " ".join(mk.analyze(record, member, **options).warnings)
    assert expected in " ".join(store.sources.warnings[0])
    assert expected in mk.sweep(record, member, ntime=[2, 4], **options).attrs["warnings"]


@pytest.mark.parametrize("seed", range(1, 6))
def test_an_unrelated_force_is_not_called_reversed(seed):
    found = mk.analyze(metered(force=Sea(seed, rate=5, duration=600).force(0.5)), PILE)
    assert "sign" not in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("record", "options"), [(metered(), {}), (driven(), {}), (driven(mass=900), {"mass": 900})]
)
def test_sound_records_get_none(record, options):
    assert mk.analyze(record, PILE, **options).warnings == []
    assert mk.sweep(record, PILE, lag=[0.3, 0], **options).attrs["warnings"] == ""


def test_a_steady_current_alone_gives_cd():
    force = morison(0.4, 0, 0.5, 1.2, 0) * (
        1 + 0.05 * np.random.default_rng(0).standard_normal(500)
    )
    found = mk.analyze(mk.Record(0.05, force=force), PILE, current=0.4)
    assert found.cd == pytest.approx(1.2, rel=0.01)
    assert np.isnan(found.cm) and found.diagnosis.sentences
    assert found.warnings == ["The flow is steady, so Cm is not identifiable. Cd is fitted alone."]


@pytest.mark.parametrize("size", [1e100, 1e200, 1e300])
def test_huge_velocities_are_warned_of(size, command, tmp_path):
    metered(velocity=SEA.u * size).to_csv(path := tmp_path / "a.csv")
    status, printed, _ = command(
        "analyze", path, "--diameter", 0.5, "--report", tmp_path / "a.html"
    )
    assert (status, "too large to fit" in printed) == (0, True)


def test_absurd_sizes_are_refused_before_any_work(command, tmp_path):
    metered().to_csv(path := tmp_path / "a.csv")
    assert (
        "record lasts only 600 s"
        in command("analyze", path, "--diameter", 0.5, "--filter", 1e-5)[2]
    )
    for by in ("phase", "kc"):
        assert (
            "over 1048576 cells"
            in command("table", path, "--diameter", 0.5, "--by", by, "--bins", 10**9)[2]
        )


def test_a_force_from_a_kinematic_pressure_gets_the_hint_about_rho_inf():
    sea = mk.simulate(member := mk.Member(0.5), duration=200, rate=5)
    found = mk.analyze(mk.Record(sea.dt, velocity=sea.velocity, force=sea.force / 1025), member)
    assert any("kinematic pressure" in x and "rhoInf" in x for x in found.warnings)

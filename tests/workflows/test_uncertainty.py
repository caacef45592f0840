"""The instruments' errors, against records that are made with such errors."""

import json

import numpy as np
import pandas as pd
import pytest
import tank
import truth
from scipy.integrate import odeint

import morisonkern as mk

SLEEVE = {"diameter": tank.DIAMETER, "length": tank.LENGTH, "density": tank.DENSITY}
COMMON = {"force": 0.03, "diameter": 0.005, "density": 0.003}
LIMITS = {
    "meter": COMMON | {"velocity": 0.02, "timing": 0.03},
    "gauge": COMMON | {"elevation": 0.03, "timing": 0.03},
    "driven": COMMON | {"displacement": 0.01, "mass": 0.02, "timing": 0.005},
}
FURTHER = {
    "two directions": LIMITS["meter"],
    "pile": LIMITS["gauge"],
    "gauge and current": LIMITS["gauge"] | {"velocity": 0.05},
    "spring": LIMITS["driven"] | {"stiffness": 0.02},
    "damped": LIMITS["driven"],
    "fitted damping": LIMITS["driven"],
    "tare": COMMON | {"displacement": 0.01, "timing": 0.005},
    "plate": {"force": 0.03, "displacement": 0.01, "area": 0.02, "volume": 0.04, "density": 0.01},
    "decay": {"displacement": 0.02, "mass": 0.01, "stiffness": 0.01, "diameter": 0.01},
}


def in_waves(rig, seed, errors, scale):
    sea = truth.Sea(seed, rate=4, duration=400)
    diameter, options = 0.8, {"depth": sea.depth, "z": sea.z}
    channels = {"elevation": sea.eta * scale("elevation")}
    if rig == "gauge and current":
        # The components keep their frequencies, and take the wave numbers of the current.
        current, k = 0.6, sea.k.copy()
        for _ in range(30):
            own = np.sqrt(truth.G * k * np.tanh(k * sea.depth))
            speed = own / k * (0.5 + k * sea.depth / np.sinh(np.minimum(2 * k * sea.depth, 50)))
            k -= (own + k * current - sea.omega) / (speed + current)
        own, sea.k = sea.omega - k * current, k
        gain = sea.gains(sea.z)[0] * own / sea.omega
        late = np.exp(-1j * sea.omega * errors.get("timing", 0))
        u, a = sea.series(gain * late) + current, sea.series(1j * sea.omega * gain * late)
        force, options["current"] = (
            truth.morison(u, a, diameter, 1, 1.8),
            current * scale("velocity"),
        )
    elif rig == "two directions":
        velocity = truth.spread_flow(truth.Sea(seed, rate=4, duration=400), 30, 20)[0]
        sea.components = sea.components * np.exp(-1j * sea.omega * errors.get("timing", 0))
        force, across, _ = truth.force_vector(
            *truth.spread_flow(sea, 30, 20), (0, 0, 1), diameter, 1, 1.8
        )
        u, v, _ = velocity * scale("velocity")
        channels = {"velocity": u, "cross_velocity": v, "cross_force": across * scale("force")}
        options = {}
    elif rig == "pile":
        sea.components = sea.components * np.exp(-1j * sea.omega * errors.get("timing", 0))
        force, options = truth.pile_loads(sea, diameter, 1, 1.8, 0, 40)[0], {"depth": sea.depth}
    else:
        force = sea.force(diameter, late=errors.get("timing", 0))
    if rig == "meter":
        channels, options = {"velocity": (sea.u + sea.white(0.01, sea.u)) * scale("velocity")}, {}
    fluid = mk.Fluid(truth.RHO * scale("density"), 1e-6, truth.G)
    record = mk.Record(sea.dt, force=force * scale("force"), **channels)
    return mk.analyze(record, mk.Member(diameter * scale("diameter"), fluid=fluid), **options)


def driven(rig, seed, errors, scale):
    random, time, mass = np.random.default_rng(seed), np.arange(1500) / 50, 4.0
    area, volume = (0.03, 0.002) if rig == "plate" else (0.05 * 0.4, np.pi * 0.05**2 / 4 * 0.4)
    spring = 30.0 if rig in ("spring", "tare", "decay") else 0.0
    damping = 0.8 if rig in ("damped", "fitted damping", "tare") else 0.0
    omega, size = np.array([[3.7], [2.3]]), np.array([[0.08], [0.04]])

    def run(density):
        angle = omega * (time - errors.get("timing", 0))
        x, u = (size * np.sin(angle)).sum(0), (size * omega * np.cos(angle)).sum(0)
        a = -(size * omega**2 * np.sin(angle)).sum(0)
        force = -density * (area / 2 * u * abs(u) + 0.8 * volume * a)
        force -= mass * a + spring * x + damping * u
        force += 0.01 * random.normal(size=len(time))
        x = (size * np.sin(omega * time)).sum(0) * scale("displacement")
        return mk.Record(0.02, body_displacement=x, force=force * scale("force"))

    record, options = run(1000), {"mass": mass * scale("mass")}
    options["stiffness"] = spring * scale("stiffness")
    options["linear_damping"] = "fit" if rig == "fitted damping" else damping
    if rig == "tare":
        options = {"tare": run(0)}
    if rig == "decay":

        def slope(state, _):
            x, u = state
            return u, -(spring * x + 500 * area * u * abs(u)) / (mass + 800 * volume)

        x = odeint(slope, (0.1, 0), time, rtol=1e-10, atol=1e-12)[:, 0]
        record = mk.Record(0.02, body_displacement=x * scale("displacement"))
    own = {"area": area * scale("area"), "volume": volume * scale("volume")}
    fluid = mk.Fluid(1000 * scale("density"), 1e-6)
    member = mk.Member(0.05 * scale("diameter"), 0.4, fluid=fluid, **own if rig == "plate" else {})
    return mk.analyze(record, member, **options)


def analysed(rig, seed=0, **errors):
    """A simulated record with a Cd of 1 and a Cm of 1.8, from instruments with those errors."""
    is_fixed = rig in ("meter", "two directions", "pile") or "gauge" in rig
    return (in_waves if is_fixed else driven)(rig, seed, errors, lambda x: 1 + errors.get(x, 0))


def coverage(rig, trials):
    """The shares of trials whose combined intervals hold Cd and Cm, and then the fit's alone."""
    random, held = np.random.default_rng(26), []
    for seed in range(trials):
        errors = {name: random.normal(0, limit / 1.96) for name, limit in LIMITS[rig].items()}
        analysis = analysed(rig, seed, **errors)
        found = analysis.uncertainty(**LIMITS[rig])
        misses = np.abs([analysis.cd - 1, analysis.cm - 1.8] * 2)
        held.append(misses < [found.cd, found.cm, *found.contributions["fit"]])
    return np.mean(held, axis=0)


@pytest.mark.parametrize("rig", LIMITS)
def test_the_combined_intervals_cover_the_truth(rig):
    shares = coverage(rig, 30)
    assert min(shares[:2]) >= 0.85  # Of 30, fewer are held by chance once in 60 times.
    assert max(shares[2:]) < 0.5


@pytest.mark.parametrize(("rig", "limits"), (LIMITS | FURTHER).items())
def test_each_contribution_is_what_such_an_error_does(rig, limits):
    analysis = analysed(rig)
    assert (analysis.cd, analysis.cm) == pytest.approx((1, 1.8), rel=0.03)
    found = analysis.uncertainty(**limits)
    for name, limit in limits.items():
        high, low = (analysed(rig, **{name: sign * limit}) for sign in (1, -1))
        moved = abs(high.cd - low.cd) / 2, abs(high.cm - low.cm) / 2
        # The tare's own fit is taken to absorb its delay, which it does only nearly.
        share = 0.1 if (rig, name) == ("tare", "timing") else 0.03
        assert found.contributions[name] == pytest.approx(moved, rel=share, abs=3e-4), name
    squares = np.square(list(found.contributions.values())).sum(axis=0)
    assert (found.cd, found.cm) == pytest.approx(np.sqrt(squares))


def test_a_gauge_up_to_the_moving_surface():
    run = tank.tank_run("elevation", noise=0.002)[0]

    def fitted(factor):
        record = mk.Record(**run | {"elevation": run["elevation"] * factor})
        return mk.analyze(record, mk.Member(0.05), depth=1, theory="wheeler", steady=True)

    high, low = fitted(1.02), fitted(0.98)
    part = fitted(1).uncertainty(elevation=0.02).contributions["elevation"]
    assert part == pytest.approx(((low.cd - high.cd) / 2, (low.cm - high.cm) / 2), rel=0.02)


@pytest.mark.parametrize(
    ("rig", "name"),
    [
        *(("meter", name) for name in ("elevation", "displacement", "mass", "stiffness")),
        ("gauge", "velocity"),
        ("driven", "velocity"),
        ("tare", "mass"),
        ("plate", "diameter"),
        ("decay", "force"),
        ("decay", "timing"),
    ],
)
def test_a_limit_that_does_not_apply_is_warned_of(rig, name):
    with pytest.warns(mk.MorisonWarning, match=f"limit for {name} does not apply"):
        found = analysed(rig).uncertainty(**{name: 0.02})
    assert list(found.contributions) == ["fit"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"force": 3}, "a fraction"),
        ({"force": -0.1}, "limit for force"),
        ({"force": np.nan}, "limit for force"),
        ({"timing": 5}, "in seconds"),
    ],
)
def test_bad_limits_are_refused(limits, cause):
    with pytest.raises(ValueError, match=cause):
        analysed("meter").uncertainty(**limits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mk.Record(**tank.tank_run("velocity", rate=20.0, noise=0.002)[0]).to_csv("a.csv")
    return [f"--{name}={value}" for name, value in SLEEVE.items()]


def test_a_campaign_has_the_combined_half_widths(folder):
    sheet, limits = pd.DataFrame({"file": ["a.csv", "lost.csv"]}), {"force": 0.03, "mass": 0.1}
    with pytest.warns(mk.MorisonWarning, match="1 run failed"):
        runs = mk.workflows.campaign(sheet, uncertainty=limits, **SLEEVE).runs
    widths = runs[["cd_uncertainty", "cm_uncertainty"]]
    assert list(widths.iloc[0]) == pytest.approx([0.03 * tank.CD, 0.03 * tank.CM], rel=0.02)
    assert widths.iloc[1].isna().all()
    assert "limit for mass does not apply" in runs.warnings[0]
    assert "cd_uncertainty" not in mk.workflows.campaign(sheet[:1], **SLEEVE).runs


def test_the_commands_take_limits(command, folder):
    limits = "--uncertainty", "force=3%,velocity=0.02,elevation=0.01"
    alone = "analyze", "a.csv", "--steady", *folder
    for line, width in ((alone, "± 0.065"), (("campaign", ".", *folder), " 0.065")):
        assert "leave out calibration and timing" in " ".join(command(*line)[1].split())
        shown = " ".join(command(*line, *limits)[1].split())
        assert width in shown
        assert "include the instruments' limits" in shown
        assert "limit for elevation does not apply" in shown
        status, _, error = command(*line, "--uncertainty", "froce=0.03")
        assert status != 0
        assert "froce" in error
    found = json.loads(command(*alone, *limits, "--json")[1])["uncertainty"]
    assert found["contributions"]["velocity"]["cd"] == pytest.approx(0.04 * tank.CD, rel=0.01)


def test_small_waves_do_not_swell_the_scatter_of_an_irregular_run(folder):
    run = tank.random_sea(300, seed=1, peakedness=1)
    noise = np.random.default_rng(1).normal(size=len(run["force"]))
    record = mk.Record(**run | {"force": run["force"] + 0.1 * run["force"].std() * noise})
    record.to_csv("a.csv")
    (row,) = mk.workflows.campaign(".", **SLEEVE).runs.itertuples()
    each = mk.analyze(record, mk.Member(0.05, 0.4, fluid="freshwater")).waves
    larger = each[each.kc > each.kc.median()]
    assert each.cd.std() > 5 * row.cd_scatter
    assert row.cd_scatter == pytest.approx(larger.cd.std(), rel=0.4)
    assert row.cm_scatter == pytest.approx(larger.cm.std(), rel=0.4)


if __name__ == "__main__":
    for name in LIMITS:
        print(name, coverage(name, 400), flush=True)

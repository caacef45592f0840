"""Steady cycles, against simulated runs whose ramps have other coefficients."""

import re

import numpy as np
import pytest
from tank import CD, CM, DIAMETER, LENGTH, RAMPS, RIGS, random_sea, tank_run

import morisonkern as mk

MODEL = mk.Member(DIAMETER, LENGTH, fluid="freshwater")
PERIOD = 1.7


def steady(channels, **options):
    """The analysis, and the first and last time that it used."""
    found = mk.analyze(mk.Record(**channels), MODEL, steady=True, tables="waves", **options)
    return found, found.forces()["time"][[0, -1]]


def assert_true(found, kc=12):
    measured = found.conditions.kc, found.cd, found.cm
    assert measured == pytest.approx((kc, CD, CM), rel=0.01)


def says(found, words):
    return [warning for warning in found.warnings if words in warning]


@pytest.mark.parametrize("ramp", RAMPS)
@pytest.mark.parametrize("rig", RIGS)
def test_each_rig_and_ramp_gives_the_steady_coefficients(rig, ramp):
    channels, between = tank_run(rig, ramp, noise=0.01)
    found, used = steady(channels, **RIGS[rig])
    assert_true(found)
    # The smooth ramps are within 1% of their level well before they end.
    assert used == pytest.approx(between, abs=(0.6 if ramp == "linear" else 2) * PERIOD)
    (note,) = says(found, "The steady cycles were used")
    assert [float(x) for x in re.findall(r"[\d.]*\d", note)] == pytest.approx(used, abs=0.01)


def test_the_whole_run_is_wrong_and_is_the_default():
    whole = mk.analyze(mk.Record(**tank_run("velocity", "linear", steady=4)[0]), MODEL)
    assert whole.cd > 1.02 * CD
    assert "steady" not in whole.settings


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize(
    "case",
    [
        {"steady": 3, "ramp": "linear"},
        {"steady": 3, "rise": 10, "ramp": "linear"},
        {"steady": 2, "rise": 2},
        {"steady": 8, "rise": 25, "ramp": "linear"},
        {"steady": 6, "force_offset": 0.2},
        {"steady": 20, "noise": 0.05},
        {"still": 60},
        {"rate": 12.0},
    ],
    ids=str,
)
def test_hard_runs(rig, case):
    assert_true(steady(tank_run(rig, **{"noise": 0.005} | case)[0], **RIGS[rig])[0])


def test_a_far_gauge_gives_the_cycles_that_are_steady_at_the_member():
    channels, between = tank_run("elevation", gauge_offset=4.0)
    found, used = steady(channels, gauge_offset=4.0, **RIGS["elevation"])
    assert_true(found)
    assert used == pytest.approx(between, abs=0.6 * PERIOD)


@pytest.mark.parametrize("filter", ["harmonics:3", 2.5])
def test_a_chosen_filter_does_not_hide_the_ramps(filter):
    assert_true(steady(tank_run("velocity", "linear", noise=0.005)[0], filter=filter)[0])


def test_a_lag_is_found_in_the_steady_cycles():
    channels = tank_run("velocity", noise=0.002)[0]
    channels["force"] = np.roll(channels["force"], 2)
    assert_true(steady(channels, lag=0.04)[0])


def test_a_current_a_spike_and_a_dropout_do_not_move_the_stretch():
    channels, between = tank_run("velocity", "linear", steady=20, noise=0.01)
    channels["velocity"] += 0.2
    channels["velocity"][900] += 2
    channels["velocity"][1500:1620] = np.nan
    assert steady(channels)[1] == pytest.approx(between, abs=0.6 * PERIOD)


def test_a_run_that_is_steady_throughout_loses_under_a_cycle():
    channels = tank_run("velocity", "linear", steady=12)[0]
    middle = {name: x if name == "dt" else x[700:1500] for name, x in channels.items()}
    found, used = steady(middle)
    assert_true(found)
    assert np.ptp(used) == pytest.approx(9 * PERIOD, abs=0.05)


def test_cycles_are_dropped_while_the_wake_forms_after_a_sudden_start():
    channels = tank_run("body_velocity", "linear", steady=12, noise=0.01)[0]
    sudden = {name: x if name == "dt" else x[700:1500] for name, x in channels.items()}
    sudden["force"] *= 1 - 0.4 * np.exp(-np.arange(800) / 85)
    assert_true(steady(sudden, **RIGS["body_velocity"])[0])


def test_a_meter_that_is_dry_in_each_trough():
    channels, between = tank_run("velocity", "linear", noise=0.01)
    found, used = steady(channels | {"elevation": channels["velocity"] / 3}, sensor_level=-0.08)
    assert (found.cd, found.cm) == pytest.approx((CD, CM), rel=0.01)
    assert used == pytest.approx(between, abs=0.6 * PERIOD)


def test_the_measured_flume_record_is_used_where_its_waves_are_steady(public_data):
    # The waves reach their full height at about 35 s, and start to fall at about 108 s.
    path = public_data / "ship-section" / "1012-gauges.csv"
    gauges = mk.read(path, elevation="WP_4", velocity="none").elevation
    channels = {"dt": 0.005, "elevation": gauges, "force": np.gradient(gauges)}
    start, stop = steady(channels, depth=1, z=-0.1)[1]
    assert 35 < start < 55 and 100 < stop < 110


def test_a_shelf_under_a_larger_flow_is_told_of():
    def surge(cycles):
        return 1 + np.exp(-(((cycles - 3) / 3) ** 2))

    found = steady(tank_run("velocity", steady=24, modulation=surge)[0])[0]
    assert_true(found)
    assert says(found, "reaches 19")


def test_slight_beats_are_kept_and_told_of():
    channels, between = tank_run("velocity", steady=24, modulation=lambda x: 1 + 0.05 * np.sin(x))
    found, used = steady(channels)
    assert used == pytest.approx(between, abs=1.2 * PERIOD)
    assert says(found, "varies by ±5%")


@pytest.mark.parametrize(("rig", "kc"), [("elevation", 12), ("body_velocity", 12 * 1.12)])
def test_waves_are_taken_before_their_reflection_and_a_carriage_where_it_is_longest(rig, kc):
    def reflected(cycles):
        return 1 + 0.06 * (1 + np.tanh(cycles - 8))

    found = steady(tank_run(rig, steady=24, modulation=reflected, noise=0.01)[0], **RIGS[rig])[0]
    assert_true(found, kc)
    assert says(found, "also steady")


@pytest.mark.parametrize(
    "case",
    [
        {"steady": 0, "rise": 6, "ramp": "linear"},
        {"steady": 24, "modulation": lambda x: 1 + 0.3 * np.sin(x)},
    ],
)
def test_a_run_that_never_settles_is_not_called_steady(case):
    assert says(steady(tank_run("velocity", **case)[0])[0], "No steady cycles were found")


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("still", [0, 20])
def test_a_random_sea_loses_only_its_still_water(still, seed):
    found, used = steady(random_sea(40, seed, still=still, noise=0.1 if seed % 2 else 0.01))
    assert says(found, "taken as irregular")
    assert used / PERIOD == pytest.approx([still, still + 40], abs=2 if still else 0.05)


@pytest.mark.parametrize("speed", [0.0, 0.5])
def test_a_flow_with_no_cycles_is_used_whole(speed):
    flat = {"dt": 0.1, "velocity": np.full(200, speed), "force": np.full(200, 3.0)}
    found, used = steady(flat)
    assert says(found, "the whole record was used")
    assert used == pytest.approx([0, 19.9])


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
@pytest.mark.parametrize("long_bytes", [1 << 24, 1])
def test_an_archive_and_a_sweep_use_the_same_cycles(tmp_path, monkeypatch, long_bytes):
    monkeypatch.setattr("morisonkern.workflows._archive.process.LONG_BYTES", long_bytes)
    channels = tank_run("velocity", noise=0.02)[0]
    mk.Record(**channels).to_csv(path := tmp_path / "run.csv")
    found = steady(channels)[0]
    results = mk.process_archive(path, MODEL, tmp_path / "store", steady=True, tables="waves")
    assert results.sources.cd[0] == pytest.approx(found.cd, rel=1e-9)
    assert says(found, "steady cycles were used")[0] in mk.sweep(path, MODEL, steady=True).warnings
    with pytest.raises(mk.io.StoreError, match="steady"):
        mk.process_archive(path, MODEL, tmp_path / "store", tables="waves")


def test_the_commands_spellings_work_in_python():
    record = mk.Record(**tank_run("velocity", noise=0.001)[0])
    spelt = mk.analyze(record, MODEL, filter=2, screen="none", window="auto", parameters="kc,re")
    built = mk.analyze(record, MODEL, filter=mk.LowPass(2), screen=None, parameters=["kc", "re"])
    assert spelt.settings == built.settings
    assert mk.analyze(record, MODEL, filter="auto").settings["filter"] is None
    assert mk.sweep(record, MODEL, filter=["auto", 2.0, "lowpass:3"]).sizes["filter"] == 3
    assert MODEL.fluid == mk.FRESHWATER
    with pytest.raises(ValueError, match="fluid must be one of seawater"):
        mk.Member(1, fluid="oil")
    with pytest.raises(ValueError, match="filter must be auto"):
        mk.analyze(record, MODEL, filter="smooth")

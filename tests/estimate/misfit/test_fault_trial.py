"""The quick form of the trial in tests/fault_trial.py."""

import fault_trial as trial
import pytest
from real_forces import FORCES, OTHER_FORCES


@pytest.mark.parametrize("turbulence", [0, 0.1])
@pytest.mark.parametrize("kind", FORCES)
def test_a_sound_rig_is_not_accused(kind, turbulence):
    found = trial.sound_rig(kind, 5, turbulence)
    assert (found["accused"], found["noise"]) == (0, bool(turbulence))
    if kind == "Morison" or not turbulence:
        assert found["caveat"] == (kind != "Morison")


@pytest.mark.parametrize("name", ["irregular-kc6", "irregular-kc12", "kc5", "kc10", "kc5-moving"])
def test_navier_stokes_forces_get_no_fault_and_no_meter_noise(public_data, name):
    found = trial.navier_stokes(public_data / "navier-stokes" / f"{name}.csv", 12)
    assert found == {"accused": 0, "noise": 0}


@pytest.mark.parametrize("fault", trial.FAULTS)
def test_a_fault_on_morisons_force_is_named_and_corrected(fault):
    found = trial.faulty_rig(fault, ["Morison"], 5)
    assert (found["named"], found["misnamed"]) == (found["matter"], 0)
    assert max(found["found"], found["given"]) < 0.02


@pytest.mark.parametrize("fault", trial.FAULTS)
def test_a_fault_on_another_force_is_named_or_allowed_for(fault):
    found = trial.faulty_rig(fault, OTHER_FORCES, 2)
    assert (found["covered"], found["misnamed"]) == (found["matter"], 0)
    assert found["given"] < 0.03


@pytest.mark.parametrize("force", ["shedding", "wake", "residue"])
def test_a_distance_and_ringing_do_not_hide_each_other(force):
    found = trial.ringing_and_shift("meter_offset", [force], 6)
    assert (found["named"], found["misnamed"]) == (6, 0)
    assert found["quoted"] < 0.02


@pytest.mark.parametrize("force", FORCES)
def test_the_error_bars_include_that_of_a_shift_that_was_found(force):
    found = trial.found_shift(force, 12)
    assert found["found"] >= 10
    assert found["held"].min() > 0.9
    assert found["width"] < (0.02 if force == "Morison" else 0.12)


def test_a_lag_beside_ringing_is_not_taken_for_a_distance():
    found = trial.ringing_and_shift("lag", ["shedding"], 3)
    assert (found["named"], found["misnamed"]) == (3, 0)
    assert found["quoted"] < 0.02


@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize(("sensor", "other"), [("meter", "cell"), ("cell", "meter")])
def test_a_wrong_zero_is_laid_to_the_right_sensor(sensor, other, drifts):
    found = trial.wrong_zero(sensor, drifts, FORCES, 2)
    assert (found[sensor], found[other]) == (10, 0)
    assert found["quoted"] < 0.01


@pytest.mark.parametrize("kinds", [["Morison"], OTHER_FORCES], ids=["Morison", "others"])
@pytest.mark.parametrize("name", trial.BAD_SAMPLES)
def test_bad_samples_need_no_options(name, kinds):
    found = trial.bad_samples(name, kinds, 20 // len(kinds))
    assert found["told"] == 1
    # Twenty percent of noise leaves each record a random error of about 1%, gaps or none.
    assert found["mean" if "noise" in name else "worst"] < 0.01


@pytest.mark.parametrize("shedding", [0, 0.1])
def test_a_steady_tow_gets_its_cd_and_one_warning(shedding):
    found = trial.steady_tow(6, shedding)
    assert found["worst"] < 0.01
    assert found["warnings"] == 1


@pytest.mark.parametrize("kind", FORCES)
def test_ringing_in_regular_waves_is_no_dependence_on_phase(kind):
    found = trial.regular_ringing(kind, 2)
    assert found.pop("given") < 0.01
    assert found == {"varies": 0, "accused": 0, "told": 1}


@pytest.mark.parametrize("wake", [0, 0.1])
@pytest.mark.parametrize("level", [-6, None])
def test_a_steep_wave_is_put_down_to_the_theory(level, wake):
    found = trial.steep_wave(level, wake)
    assert (found["said"], found["still_said"]) == ({"theory"}, set())
    assert found["stream"] < 0.005 < 0.03 < abs(found["linear"])

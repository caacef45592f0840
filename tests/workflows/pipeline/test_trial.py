"""The quick form of the trial in tests/trial.py."""

import numpy as np
import pytest
import trial
from trial import SITES


@pytest.mark.parametrize(("kind", "share"), trial.NOISES)
def test_noise_within_the_limits_leaves_cd_and_cm_right(kind, share):
    found = [trial.meter_noise(site, kind, share, 12 if site.rate < 10 else 5) for site in SITES]
    mean = {name: np.mean([x[name] for x in found]) for name in found[0]}
    assert max(abs(x[name]) for x in found for name in ("cd", "cm")) < 0.01
    assert min(mean["cd_covered"], mean["cm_covered"]) >= 0.85
    assert max(abs(x["small_kc"]) for x in found) < 0.05
    assert max(mean["false_lag"], mean["false_dependence"]) <= 0.1


@pytest.mark.parametrize(("kind", "share"), trial.PAST_THE_LIMITS)
@pytest.mark.parametrize("site", SITES)
def test_noise_past_the_limits_is_warned_of_and_named(site, kind, share):
    found = trial.noisy(site, 0, kind, share)[1]
    assert "very noisy" in " ".join(found.warnings)
    assert found.diagnosis.cause == "velocity_noise"
    assert (found.cd, found.cm) == pytest.approx((trial.CD, trial.CM), rel=0.05)


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("site", SITES)
def test_constant_coefficients_give_a_flat_table(site, regular):
    found = trial.constant_tables(site, 5, regular)
    assert found["worst"] < 0.05
    assert found["reported"] > 0.7
    assert found["claims"] <= 0.1


@pytest.mark.parametrize("shift", [0, 1.5])
@pytest.mark.parametrize("site", SITES)
def test_a_real_dependence_on_phase_comes_back(site, shift):
    found = trial.varying_drag(site, 3, shift)
    assert found["cd"] < 0.05
    assert found["cm"] < 0.03
    assert found["found"] == 1


@pytest.mark.parametrize("case", trial.WAVE_CASES.values())
def test_waves_are_found(case):
    found = trial.waves_found(case, 2)
    assert 0.9 < found["least"] <= found["most"] < 1.04
    assert found["error"] < 0.01


def test_a_focused_group_gets_stable_error_bars():
    found = trial.focused_groups(3)
    assert found.pop("ratio") < 1.5
    assert found == {"lag": 0, "told": 1, "low_kc": 0}

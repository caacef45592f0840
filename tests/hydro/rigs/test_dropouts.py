import numpy as np
import pytest
from truth import Sea

import morisonkern as mk
from morisonkern import Flag

PILE = mk.Member(0.5)


def with_dropouts():
    sea = Sea(0, rate=25, duration=300)
    whole = mk.Record(sea.dt, velocity=sea.u, force=sea.force(0.5, noise=0))
    broken = mk.Record(sea.dt, velocity=sea.u.copy(), force=whole.force.copy())
    broken.velocity[[1000, 1002, 2000, 2001, 2002]] = broken.force[3000:3005] = np.nan
    return whole, broken


def test_dropouts_are_bridged_flagged_and_counted():
    whole, broken = with_dropouts()
    missing = np.isnan(broken.velocity + broken.force)
    expected, found = (mk.analyze(x, PILE, window=50) for x in (whole, broken))
    assert found.settled["bridged_samples"] == 10
    assert ["10 samples in all were bridged" in warning for warning in found.warnings] == [True]
    np.testing.assert_allclose(found.intervals.u_mean, expected.intervals.u_mean, atol=2e-3)
    np.testing.assert_array_equal(found.wave_bounds, expected.wave_bounds)
    for table, span in ((found.intervals, 5), (found.windows, 50)):
        touched = np.convolve(missing, np.ones(span), "valid") > 0
        np.testing.assert_array_equal(table["flags"] & Flag.BRIDGED != 0, touched)
    touched = [missing[i:j].any() for i, j in found.wave_bounds]
    np.testing.assert_array_equal(found.waves["flags"] & Flag.BRIDGED != 0, touched)
    assert np.isnan(broken.velocity).sum() == 5


@pytest.mark.parametrize(("bridge", "bridged", "lost"), [(0, 0, 3), (False, 0, 3), (0.12, 5, 1)])
def test_the_limit_can_be_set_and_lost_waves_are_counted(bridge, bridged, lost):
    found = mk.analyze(with_dropouts()[1], PILE, bridge=bridge)
    assert (found.settled["bridged_samples"], found.settled["waves_lost"]) == (bridged, lost)
    assert f"cost about {lost} wave" in " ".join(found.warnings)


def test_bursts_get_the_filter_of_one_burst():
    sea = Sea(0, duration=600)
    nothing = np.full(700_000, np.nan)
    joined = np.concatenate((nothing[:300_000], sea.u, nothing, sea.u, nothing))
    alone, together = (mk.signals.filter_report(u, sea.dt) for u in (sea.u, joined))
    assert together.filter.cutoff == pytest.approx(alone.filter.cutoff, rel=0.05)
    assert together.variance_kept > 0.999

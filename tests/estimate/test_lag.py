import numpy as np
import pytest
from reference import MEMBER

import morisonkern as mk


def lag_of(record, **options):
    a = mk.differentiate(record.velocity, record.dt)
    return mk.estimate_lag(record.velocity, a, record.force, MEMBER, record.dt, **options)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("height", [1, 6])
@pytest.mark.parametrize("lag", [0.137, -0.41])
def test_lag_is_recovered_in_an_irregular_sea(seed, height, lag):
    found = lag_of(mk.simulate(MEMBER, noise=0.05, lag=lag, height=height, seed=seed))
    assert found.identifiable and found.significant
    assert found.seconds == pytest.approx(lag, abs=0.003)
    assert abs(found.seconds - lag) < 4 * found.stderr
    assert (found.cd, found.cm) == pytest.approx((1, 2), rel=0.01)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_no_lag_is_not_significant(noise):
    for seed in range(10):
        found = lag_of(mk.simulate(MEMBER, noise=noise, velocity_noise=noise / 2, seed=seed))
        assert found.identifiable and not found.significant


@pytest.mark.parametrize("phase", [0, 1, 2, 4])
@pytest.mark.parametrize("regular", [True, False])
def test_a_wake_force_is_not_reported_as_a_lag(phase, regular):
    from scipy.signal import hilbert

    record = mk.simulate(MEMBER, regular=regular, period=4.6, height=1.3, z=-1, cd=0.7, noise=0.01)
    wave = hilbert(record.velocity)
    wake = abs(wave) ** 2 * np.cos(3 * np.angle(wave) + phase)
    record.force += 0.05 * record.force.std() * wake / wake.std()
    found = lag_of(record)
    assert not found.significant
    assert not (regular and found.identifiable)


def test_gaps_and_a_wide_search():
    record = mk.simulate(MEMBER, noise=0.05, lag=7.3)
    record.velocity[4000:4200] = record.force[9000] = np.nan
    assert not lag_of(record).significant
    assert lag_of(record, max_lag=20).seconds == pytest.approx(7.3, abs=0.003)


@pytest.mark.parametrize("n", [0, 5, 500])
def test_steady_or_tiny_records_give_no_lag(n):
    found = mk.estimate_lag(np.ones(n), np.zeros(n), np.ones(n), MEMBER, 0.1)
    assert np.isnan(found.seconds) and not found.identifiable

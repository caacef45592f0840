import numpy as np
import pytest
import reference as ref
from truth import Sea, up_crossings

import morisonkern as mk
from morisonkern.signals import align_on_pulse, despike, shedding_times


def test_exact_zeros_cross_once():
    waves = mk.split_waves([-1, 0, 1, -1, 0, 1])
    assert waves.dtype == np.int64
    assert waves.tolist() == [[1, 4]]


@pytest.mark.parametrize("x", [[], [1.0], [2.0] * 50, [-1, -1, 1, 1], [np.nan] * 9, [1, -1, 1, -1]])
def test_under_two_crossings_give_no_waves(x):
    assert mk.split_waves(x).shape == (0, 2)


def test_matches_plain_up_crossings_without_hysteresis():
    x = ref.sea(700_000)[0]
    crossings = 1 + np.flatnonzero((x[:-1] < 0.1) & (x[1:] >= 0.1))
    expected = np.column_stack((crossings[:-1], crossings[1:]))
    np.testing.assert_array_equal(mk.split_waves(x, level=0.1, hysteresis=0), expected)


@pytest.mark.parametrize("noise", [0.01, 0.05, 0.2])
def test_noise_makes_no_false_waves(noise):
    x = 50 + np.cos(np.arange(40_000) * np.pi / 200)
    waves = mk.split_waves(x + noise * np.random.default_rng(0).standard_normal(len(x)))
    assert len(waves) == 99
    assert abs(np.diff(waves) - 400).max() < 60


def test_a_wave_with_a_gap_is_left_out_and_a_sentinel_moves_no_other():
    x = np.cos(np.arange(1000) * np.pi / 50 + 0.03)
    clean = mk.split_waves(x).tolist()
    x[300] = 9999
    assert mk.split_waves(x).tolist() == clean
    x[300] = np.nan
    assert mk.split_waves(x).tolist() == [w for w in clean if not w[0] <= 300 < w[1]]


def test_shedding_frequency_is_recovered_under_noise():
    t = np.arange(20_000) * 0.02
    lift = (1 + 0.4 * np.sin(0.7 * t)) * np.sin(2 * np.pi * 0.83 * t)
    lift += 0.05 * lift.std() * np.random.default_rng(0).standard_normal(len(t))
    lift[5000:5100] = np.nan
    np.testing.assert_allclose(1 / np.diff(shedding_times(lift, 0.02)), 0.83, rtol=0.02)


def test_small_reversals_are_ignored():
    lift = [0, 5, 4, 5.5, 0, 0.5, -5, 5, -5, -4, -5, -4, -5, 5, 0]
    assert len(shedding_times(lift, 1, threshold=2)) == 2
    assert len(shedding_times(lift, 1, threshold=0.1)) == 6


def test_despike_counts_and_repairs_spikes_alone():
    clean = ref.sea(5000)[0] + 0.01 * np.random.default_rng(0).standard_normal(5000)
    assert despike(clean)[1] == 0
    x = clean.copy()
    x[[0, 100, 2000, 2001]], x[3000] = 7, np.nan
    repaired, count = despike(x)
    assert count == 4
    assert np.isnan(repaired[3000])
    assert np.nanmax(abs(repaired - clean)) < 0.1


def test_channels_are_aligned_on_a_shared_pulse():
    late = mk.simulate(ref.MEMBER, duration=200, lag=0.17)
    clean = mk.simulate(ref.MEMBER, duration=200, lag=0.17, cd=1e-9).velocity
    index = np.arange(len(late))

    def pulses(x, delay):
        return (
            x + sum(np.clip(2 - abs(index - at - delay), 0, 1) for at in (900, 2900)) * 20 * x.std()
        )

    record = mk.Record(0.05, velocity=pulses(clean, 0), force=pulses(late.force, 3.4))
    aligned, delays = align_on_pulse(record)
    assert delays == pytest.approx({"force": 0, "velocity": -0.17}, abs=1e-3)
    np.testing.assert_allclose(aligned.force, late.force, atol=0.03 * late.force.std())
    u = aligned.velocity
    result = mk.fit(u, mk.differentiate(u, 0.05), aligned.force, ref.MEMBER, skip_gaps=True)
    assert (result.cd, result.cm) == pytest.approx((1, 2), rel=5e-3)
    with pytest.raises(ValueError, match="no pulse"):
        align_on_pulse(late)


@pytest.mark.parametrize("period", [4, 6, 10])
def test_short_waves_are_not_taken_for_noise(period):
    surface = Sea(0, rate=2.5, tp=period, shape="f-4").eta
    assert 0.92 < len(mk.split_waves(surface)) / up_crossings(surface) <= 1


def test_noise_alone_makes_no_waves():
    assert len(mk.split_waves(np.random.default_rng(0).standard_normal(50_000))) == 0


@pytest.mark.parametrize("width", [10, 60])
@pytest.mark.parametrize("has_gap", [False, True])
def test_a_clean_wave_is_not_taken_for_a_pulse(width, has_gap):
    u = np.sin(2 * np.pi * np.arange(1600) / 160)
    u[800:830] = np.nan if has_gap else u[800:830]
    with pytest.raises(ValueError, match="no pulse"):
        align_on_pulse(mk.Record(0.01, velocity=u, force=2 * u), width=width)

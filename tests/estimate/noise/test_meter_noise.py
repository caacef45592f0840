"""Noise at the flow meter, on the simulated seas of tests/truth.py."""

import numpy as np
import pandas as pd
import pytest
from records import assert_same_table
from truth import Sea, morison

import morisonkern as mk
from morisonkern.estimate._noise.band import in_wave_band

PILE = mk.Member(0.5)


def turbulent(seed=0, share=0.1, **force):
    sea = Sea(seed)
    return mk.Record(
        sea.dt, velocity=sea.u + sea.meter_noise("turbulent", share), force=sea.force(0.5, **force)
    )


def test_a_clean_record_is_fitted_as_it_is():
    sea = Sea(0)
    force = sea.force(0.5)
    found = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=force), PILE)
    assert (found.settled["velocity_noise"], found.settled["velocity_filtered"]) == (None, False)
    assert found.warnings == []


@pytest.mark.parametrize(("share", "is_reported"), [(0.001, False), (0.004, True)])
def test_noise_that_is_too_slight_to_matter_is_passed_over(share, is_reported):
    sea = Sea(0, 4)
    velocity, force = sea.u + sea.white(share, sea.u), sea.force(1.0, noise=0)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), mk.Member(1.0))
    assert bool(found.settled["velocity_noise"]) == is_reported
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=5e-4)


def test_one_burst_of_noise_does_not_get_the_whole_record_filtered():
    sea = Sea(0)
    burst = sea.meter_noise("turbulent", 0.1) * np.exp(-(((sea.time - 350) / 15) ** 2))
    found = mk.analyze(mk.Record(sea.dt, velocity=sea.u + burst, force=sea.force(0.5)), PILE)
    assert found.settled["velocity_noise"] is None
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.005)


@pytest.mark.parametrize("current", [0, 2])
def test_the_share_of_noise_is_that_of_the_waves_whatever_the_current(current):
    sea = Sea(0)
    force = morison(sea.u + current, sea.a, 0.5, 1.0, 1.8)
    velocity = sea.u + current + sea.white(0.1, sea.u)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), PILE)
    assert found.settled["velocity_noise"]["removed"] == pytest.approx(0.1, rel=0.1)


def test_a_shaking_probe_is_found_under_quicker_flow_that_the_member_feels():
    sea = Sea(1)
    quick, slope = sea.coloured(0.01, lambda f: np.exp(-0.5 * ((f - 1.3) / 0.05) ** 2))
    force = morison(sea.u + quick, sea.a + slope, 0.5, 1.0, 1.8)
    velocity = sea.u + quick + 0.15 * np.sin(2 * np.pi * 0.6 * sea.time)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), PILE)
    assert found.settled["filter"].cutoff < 0.6
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)


@pytest.mark.parametrize("white", [0, 0.1])
def test_quick_flow_that_the_member_feels_is_kept(white):
    sea = Sea(1, rate=20)
    quick, slope = sea.coloured(0.3, lambda f: np.exp(-0.5 * ((f - 1.0) / 0.05) ** 2))
    force = morison(sea.u + quick, sea.a + slope, 0.5, 1.0, 1.8)
    velocity = sea.u + quick + sea.white(white, sea.u)
    found = mk.analyze(
        mk.Record(sea.dt, velocity=velocity, force=force + sea.white(0.02, force)), PILE
    )
    assert found.settled["filter"].cutoff > 0.9
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
    assert found.fit.r_squared > 0.97


def test_noise_is_removed_above_a_wind_sea_that_lower_cutoffs_would_lose():
    sea = Sea(1, rate=20)
    quick, slope = sea.coloured(0.1, lambda f: np.exp(-0.5 * ((f - 0.7) / 0.03) ** 2))
    shaking = 0.02 * np.sin(2 * np.pi * 0.45 * sea.time)
    force = morison(sea.u + quick, sea.a + slope, 0.5, 1.0, 1.8)
    velocity = sea.u + quick + shaking + 0.02 * np.sin(2 * np.pi * 2.5 * sea.time)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=force), PILE)
    assert found.settled["velocity_noise"] and 0.7 < found.settled["filter"].cutoff < 1.5


def test_the_tables_and_the_comparison_allow_for_the_noise(backend):
    found = mk.analyze(turbulent(), PILE, backend=backend)
    for table in (found.waves, found.windows):
        assert (table.cd.median(), table.cm.median()) == pytest.approx((1, 1.8), rel=0.05)
    compared = found.compare_methods().loc[["least_squares", "bearman", "klopman"]]
    np.testing.assert_allclose(compared[["cd", "cm"]], [[1, 1.8]] * 3, rtol=0.03)
    assert found.diagnosis.cause == "velocity_noise"


def test_a_chosen_filter_keeps_its_meaning_and_has_its_bias_in_the_error_bars():
    record, low_pass = turbulent(), mk.LowPass(2)
    found = mk.analyze(record, PILE, filter=low_pass)
    u, inner = record.velocity, slice(10, -10)
    a = mk.differentiate(u, record.dt, low_pass)
    design = np.column_stack((morison(u, a, 0.5, 1, 0), morison(u, a, 0.5, 0, 1)))
    expected = np.linalg.lstsq(design[inner], record.force[inner])[0]
    assert (found.cd, found.cm) == pytest.approx(expected, rel=1e-9)
    assert 0.15 < 1.8 - found.cm < 1.96 * found.cm_stderr
    assert "Leave the filter unset" in " ".join(found.warnings)


def test_a_noisy_accelerometer_is_filtered_too():
    sea = Sea(2)
    record = mk.Record(
        sea.dt, velocity=sea.u, acceleration=sea.a + sea.white(0.2, sea.a), force=sea.force(0.5)
    )
    found = mk.analyze(record, PILE)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
    assert found.settled["acceleration"] == "measured"


@pytest.mark.parametrize("mass", [0, 600])
def test_a_driven_member_with_a_noisy_tachometer(mass):
    sea = Sea(3, shape="regular", hs=3)
    force = sea.force(0.5) - (1025 * np.pi / 16 - mass) * sea.a
    record = mk.Record(sea.dt, body_velocity=sea.meter_noise("turbulent", 0.1) - sea.u, force=force)
    found = mk.analyze(record, PILE, mass=mass)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.02)


@pytest.mark.parametrize("share", [0.05, 0.1])
def test_turbulence_makes_no_lag_and_hides_none(share):
    for seed in range(4):
        assert mk.analyze(turbulent(seed, share), PILE, lag="auto").settled["lag"] == 0
    found = mk.analyze(turbulent(0, share, late=0.2), PILE, lag="auto")
    assert found.settled["lag"] == pytest.approx(0.2, abs=0.025)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_turbulence_does_not_shorten_the_lag_of_a_long_record(seed):
    sea = Sea(seed, rate=4, duration=6000)
    velocity = sea.u + sea.meter_noise("turbulent", 0.08)
    record = mk.Record(sea.dt, velocity=velocity, force=sea.force(0.5, late=0.2))
    found = mk.analyze(record, PILE, lag="auto")
    assert found.settled["lag"] == pytest.approx(0.2, rel=0.04)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)


@pytest.mark.parametrize("chunk", [997, None])
def test_chunks_match_the_whole_record(tmp_path, chunk):
    record = turbulent()
    record.velocity += 0.6 * np.sin(record.time / 300)
    record.velocity[::97] = record.force[5000:5100] = np.nan
    record.to_csv(tmp_path / "a.csv")
    found = mk.analyze(mk.read(tmp_path / "a.csv"), PILE)
    store = mk.process_archive(tmp_path / "a.csv", PILE, tmp_path / "out", chunk=chunk)
    assert found.settled["velocity_noise"] and found.settled["level_follows_tide"]
    assert store.sources[["cd", "cm_stderr", "warnings"]].iloc[0].tolist() == [
        found.cd,
        found.cm_stderr,
        found.warnings,
    ]
    for table in ("intervals", "windows", "waves"):
        assert_same_table(pd.read_parquet(store.path / table), getattr(found, table))


def test_the_sensitivity_to_timing_is_what_a_degree_of_delay_does():
    sea = Sea(4)
    on_time = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=sea.force(0.5, noise=0)), PILE)
    force = sea.force(0.5, noise=0, late=on_time.settled["peak_period"] / 360)
    late = mk.analyze(mk.Record(sea.dt, velocity=sea.u, force=force), PILE)
    moved = late.cd - on_time.cd, late.cm - on_time.cm
    assert (on_time.cd_per_degree, on_time.cm_per_degree) == pytest.approx(moved, rel=0.08)


def test_wave_by_wave_rows_are_the_mean_and_deviation_of_each_waves_own_fit():
    sea = Sea(5, duration=400)
    force, waves = sea.force(0.5, noise=0.1), mk.split_waves(sea.u)
    table = mk.estimate.compare_methods(sea.u, sea.a, force, PILE, waves=waves)
    design = np.column_stack((morison(sea.u, sea.a, 0.5, 1, 0), morison(sea.u, sea.a, 0.5, 0, 1)))
    for row, power in (("wave_least_squares", 0), ("wave_weighted", 2)):
        weight = abs(force) ** power
        each = [
            np.linalg.lstsq((design * weight[:, None])[i:j], (force * weight)[i:j])[0]
            for i, j in waves[: round(len(waves) / 2)]
        ]
        expected = [*np.mean(each, axis=0), *np.std(each, axis=0, ddof=1)]
        assert table.loc[row, ["cd", "cm", "cd_std", "cm_std"]].tolist() == pytest.approx(
            expected, rel=1e-6
        )


@pytest.mark.parametrize("hertz", [0.28, 0.35, 2.0])
def test_a_probe_that_sways_at_one_frequency(hertz):
    sea = Sea(6)
    velocity = sea.u + 0.15 * sea.u.std() * np.sin(2 * np.pi * hertz * sea.time)
    found = mk.analyze(mk.Record(sea.dt, velocity=velocity, force=sea.force(0.5)), PILE)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.015)
    assert not found.diagnosis.lag.significant


def test_the_wave_band_keeps_morisons_equation_exact_beside_gaps():
    sea = Sea(2, rate=20, duration=4000)
    flow = np.array([sea.u, sea.a, morison(sea.u, sea.a, 0.5, 1.0, 1.8)])
    flow[:, 1001:1207] = flow[:, 50_003:50_010] = np.nan
    usable = np.array([[0, 1001], [1207, 50_003], [50_010, sea.count]])
    u, a, f = (signal[:] for signal in in_wave_band(list(flow), usable, 200).flow)
    assert len(f) < sea.count / 10 and f.std() > 0.5 * np.nanstd(flow[2])
    np.testing.assert_allclose(morison(u, a, 0.5, 1.0, 1.8), f, atol=1e-7, equal_nan=False)

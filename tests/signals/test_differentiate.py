import warnings
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference as ref
import xarray as xr

import morisonkern as mk
from morisonkern.signals import filter_report, smooth

DT = 0.05


def two_harmonics(periods, n=2048, third=0.0):
    omega, t = 2 * np.pi * periods / (n * DT), np.arange(n) * DT
    u = 0.2 + np.sin(omega * t + 0.4) + 0.3 * np.cos(2 * omega * t - 1)
    a = omega * (np.cos(omega * t + 0.4) - 0.6 * np.sin(2 * omega * t - 1))
    return u + third * np.sin(3 * omega * t), a


@pytest.mark.parametrize(("periods", "n"), [(8.37, 2048), (2.3, 500), (1234.56, 200_003)])
@pytest.mark.parametrize("third", [0, 0.1])
def test_harmonics_is_exact_for_any_number_of_periods(periods, n, third):
    u, a = two_harmonics(periods, n, third)
    assert abs(mk.differentiate(u, DT, mk.Harmonics()) - a).max() < 1e-6 * abs(a).max()


@pytest.mark.parametrize("noise", [0, 0.02])
def test_harmonics_equals_the_1988_bins_for_eight_periods(noise):
    u = two_harmonics(8, third=0.1)[0] + noise * np.random.default_rng(0).standard_normal(2048)
    kept = np.isin(np.arange(1, 2049), [9, 17, 2033, 2041])
    paper = np.fft.ifft(np.fft.fft(u) * kept * 2j * np.pi * np.fft.fftfreq(2048, DT)).real
    np.testing.assert_allclose(mk.differentiate(u, DT, mk.Harmonics(2)), paper, atol=1e-9)


@pytest.mark.parametrize(
    "low_pass", [mk.LowPass(1), mk.LowPass(0.2, 0.05), mk.LowPass(0.1, 3), mk.LowPass(8.5)]
)
def test_low_pass_bands(low_pass):
    t, reach = np.arange(6007) * DT, low_pass.reach(DT)
    for frequency in low_pass.cutoff * np.array([0.001, 0.03, 0.3, 0.77, 0.95, 1]):
        omega = 2 * np.pi * frequency
        error = mk.differentiate(np.sin(omega * t), DT, low_pass) - omega * np.cos(omega * t)
        assert abs(error[reach:-reach]).max() < 1e-4 * omega
    stop = low_pass.cutoff + (low_pass.transition or low_pass.cutoff)
    for omega in 2 * np.pi * np.linspace(min(stop, 10), 10, 5):
        passed = mk.differentiate(np.sin(omega * t + 1), DT, low_pass)
        assert abs(passed[reach:-reach]).max() < 1e-4 * omega


def test_low_pass_is_the_convolution_with_its_taps_at_any_length():
    low_pass, u = mk.LowPass(3), ref.sea(150_001)[0]
    reach, taps = low_pass.reach(DT), low_pass.taps(DT, 1)
    for n in [*range(256), 1021, 150_001]:
        a = mk.differentiate(u[:n], DT, low_pass)
        assert a.shape == (n,)
        assert np.isfinite(a).all()
        if n > 2 * reach:
            np.testing.assert_allclose(
                a[reach:-reach], np.convolve(u[:n], taps, "valid"), atol=1e-12
            )


@pytest.mark.parametrize("bad", [np.nan, np.inf, 9999, 9.9e37])
@pytest.mark.parametrize("length", [9000, 60_000], ids=["directly", "by transforms"])
def test_a_bad_stretch_spoils_nothing_beyond_the_reach(bad, length):
    low_pass, u = mk.LowPass(1), ref.sea(length)[0]
    clean, reach = mk.differentiate(u, DT, low_pass), low_pass.reach(DT)
    u[3000:3010] = u[3020] = bad
    a = mk.differentiate(u, DT, low_pass)
    np.testing.assert_array_equal(np.isfinite(a), np.isfinite(u))
    far = np.r_[: 3000 - reach, 3021 + reach : length]
    np.testing.assert_allclose(a[far], clean[far], atol=1e-10)


def test_results_beside_ends_and_short_gaps_are_close():
    u, a, _ = ref.sea(3000)
    u[1000:1003] = np.nan
    assert np.nanmax(abs(mk.differentiate(u, DT, mk.LowPass(1)) - a)) < 0.15 * abs(a).max()


@pytest.mark.parametrize("chosen", [None, mk.Harmonics(), mk.Cutoff(1)])
def test_every_filter_is_finite_wherever_its_input_is(chosen):
    u, a = two_harmonics(8)
    u[700:704] = np.nan
    found = mk.differentiate(u, DT, chosen)
    np.testing.assert_array_equal(np.isfinite(found), np.isfinite(u))
    np.testing.assert_allclose(found[1000:1500], a[1000:1500], atol=2e-3)


def test_cutoff_warns_only_when_the_ends_do_not_meet():
    u, a = two_harmonics(8)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(mk.differentiate(u, DT, mk.Cutoff(0.5)), a, atol=1e-12)
    with pytest.warns(mk.MorisonWarning, match="ends do not meet"):
        mk.differentiate(two_harmonics(8.37)[0], DT, mk.Cutoff(0.5))


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-4), (0.02, 0.04)])
@pytest.mark.parametrize("rate", [5, 20, 500])
def test_default_filter_keeps_the_sea_and_drops_the_noise(noise, tolerance, rate):
    record = mk.simulate(ref.MEMBER, rate=rate, velocity_noise=noise, with_acceleration=True)
    error = (mk.differentiate(record.velocity, record.dt) - record.acceleration)[
        20 * rate : -20 * rate
    ]
    assert error.std() < tolerance * record.acceleration.std()


def test_report_gives_variance_kept_and_the_mean_relative_error():
    u = two_harmonics(8)[0]
    first = 0.2 + np.sin(2 * np.pi * 8 * np.arange(2048) / 2048 + 0.4)
    report = filter_report(u, DT, mk.Harmonics(1))
    np.testing.assert_allclose(smooth(u, DT, mk.Harmonics(1)), first, atol=1e-9)
    assert report.variance_kept == pytest.approx(1 / 1.09)
    assert report.mean_relative_error == pytest.approx(np.mean(abs((u - first) / u)))
    assert report.filter.period == pytest.approx(256 * DT)


def test_threads_do_not_share_a_plan():
    records = [ref.sea(40_000, seed)[0] for seed in range(24)]
    expected = [mk.differentiate(u, DT, mk.LowPass(1)) for u in records]
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda u: mk.differentiate(u, DT, mk.LowPass(1)), records))
    np.testing.assert_array_equal(found, expected)


def test_thread_count_changes_no_bit(monkeypatch):
    u, results = ref.sea(900_000)[0], []
    for threads in "13":
        monkeypatch.setenv("MORISONKERN_THREADS", threads)
        results.append(mk.differentiate(u, DT))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize(("n", "chunk"), [(900, 11), (900, 400), (20, 3)])
def test_dask_matches_memory_with_chunks_shorter_than_the_overlap(n, chunk):
    u = ref.sea(2 * n)[0].reshape(2, n)
    u[0, n // 2 : n // 2 + 5] = np.nan
    lazy = mk.differentiate(da.from_array(u, (1, chunk)), DT, mk.LowPass(3))
    assert isinstance(lazy, da.Array)
    np.testing.assert_allclose(lazy.compute(), mk.differentiate(u, DT, mk.LowPass(3)), atol=1e-12)


def test_labels_are_kept():
    u = pd.Series(ref.sea(500)[0], index=np.arange(500) * DT)
    assert mk.differentiate(u, DT).index.equals(u.index)
    assert mk.differentiate(xr.DataArray(u, dims="t"), DT).dims == ("t",)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda u: mk.differentiate(u, 0), "dt"),
        (lambda u: mk.differentiate(u, DT, [0.5]), "filter"),
        (lambda u: mk.differentiate(u, DT, mk.LowPass(10)), "Nyquist"),
        (lambda u: mk.differentiate(u, DT, mk.LowPass(1e-9)), "transition"),
        (lambda u: mk.differentiate(u, DT, mk.Harmonics(500)), "count"),
        (lambda u: mk.differentiate(0 * u, DT, mk.Harmonics()), "period"),
        (lambda u: mk.differentiate(da.from_array(u), DT), "LowPass"),
        (lambda u: mk.LowPass(-1), "cutoff"),
    ],
)
def test_wrong_argument_is_named(call, name):
    with pytest.raises((ValueError, TypeError), match=name):
        call(two_harmonics(8)[0])


def test_a_filter_may_be_spelt_as_the_command_spells_it():
    u = np.sin(np.arange(2000) / 20)
    for spelt, filter in ((0.5, mk.LowPass(0.5)), ("auto", None), ("harmonics:3", mk.Harmonics(3))):
        assert (mk.differentiate(u, 0.1, spelt) == mk.differentiate(u, 0.1, filter)).all()

import functools

import numpy as np
import pytest
import reference as ref
from reference import EPS, MEMBER

import morisonkern as mk
from morisonkern import Flag


@pytest.fixture(scope="module")
def long_sea():
    return ref.sea(2_300_000)


def bound(condition):
    return 100 * EPS * condition**2


@pytest.mark.parametrize("power", [0, 1, 2, 3, 0.5, 0.3, -0.25])
@pytest.mark.parametrize(("window", "stride"), [(2, 1), (7, 1), (8, 2), (19, 1), (101, 5), (97, 1)])
def test_matches_lstsq_at_every_length(backend, power, window, stride):
    u, a, f = ref.sea(300)
    solution, condition = ref.window_fits(u, a, f, window, power, range(0, 301 - window, stride))
    options = {"window": window, "weight_power": power, "stride": stride, "backend": backend}
    for n in range(301):
        count = len(range(0, n + 1 - window, stride))
        result = mk.sliding_fit(u[:n].copy(), a[:n].copy(), f[:n].copy(), MEMBER, **options)
        ref.assert_solves(result, solution[:count], condition[:count], bound(condition[:count]))


@functools.cache
def every_37th_fit(window):
    return ref.window_fits(*ref.sea(900), window, 0, range(0, 901 - window, 37))


def test_matches_lstsq_at_every_window(backend):
    u, a, f = ref.sea(900)
    for window in range(2, 260):
        result = mk.sliding_fit(u, a, f, MEMBER, window=window, backend=backend)
        solution, condition = every_37th_fit(window)
        ref.assert_solves(result, solution, condition, bound(condition), slice(None, None, 37))


@pytest.mark.parametrize(("window", "stride"), [(16, 1), (1000, 1), (65_536, 1), (50, 777)])
@pytest.mark.parametrize("power", [0, 2])
def test_matches_lstsq_on_a_long_record(backend, long_sea, window, stride, power):
    u, a, f = long_sea
    result = mk.sliding_fit(
        u, a, f, MEMBER, window=window, weight_power=power, stride=stride, backend=backend
    )
    step = 49_999 // stride
    starts = range(0, len(u) + 1 - window, step * stride)
    solution, condition = ref.window_fits(u, a, f, window, power, starts)
    ref.assert_solves(result, solution, condition, 3 * bound(condition), slice(None, None, step))


def test_short_ill_conditioned_windows_keep_their_digits(backend):
    u, a, f = ref.sea(200, noise=0, dt=1e-8)
    result = mk.sliding_fit(u, a, f, MEMBER, window=10, backend=backend)
    assert result.condition.min() > 1e6
    assert (abs(result.cd - 1.1) < 20 * EPS * result.condition).all()


@pytest.mark.parametrize("spike", [9999, 9.9e37, 1e150, np.inf, np.nan])
@pytest.mark.parametrize("channel", range(3))
@pytest.mark.parametrize(("window", "power"), [(5, 0), (200, 0), (200, 2)])
def test_spike_leaves_no_trace_outside_its_windows(backend, spike, channel, window, power):
    flow = np.array(ref.sea(5000))
    options = {"window": window, "weight_power": power, "backend": backend}
    clean = mk.sliding_fit(*flow, MEMBER, **options)
    flow[channel, 1000] = spike
    result = mk.sliding_fit(*flow, MEMBER, **options)
    holds = np.zeros(len(clean.cd), bool)
    holds[1001 - window : 1001] = True
    np.testing.assert_array_equal(result.cd[~holds], clean.cd[~holds])
    np.testing.assert_array_equal(result.flags == Flag.NONFINITE, holds & ~np.isfinite(spike))


@pytest.mark.parametrize("window", [2, 16, 65, 1000, 65_536])
@pytest.mark.parametrize("level", [0.0, 0.1, 1 / 3])
@pytest.mark.parametrize("power", [0, 2])
def test_constant_window_is_singular(backend, window, level, power):
    u = np.full(2 * window + 500, level)
    result = mk.sliding_fit(
        u, 7 * u, 3 * u, MEMBER, window=window, weight_power=power, backend=backend
    )
    assert (result.flags == Flag.SINGULAR).all()
    assert np.isnan(result.cd).all()
    assert np.isposinf(result.condition).all()


@pytest.mark.parametrize("power", [0, 2])
def test_stderr_and_residual(backend, power):
    u, a, f = ref.sea(200, noise=0)
    noisy = f + 2 * np.random.default_rng(0).standard_normal((3000, 200))
    options = {"window": 60, "weight_power": power, "stride": 3, "backend": backend}
    scatter = mk.sliding_fit(u, a, noisy, MEMBER, **options)
    stated = mk.sliding_fit(u, a, noisy[0], MEMBER, noise=2, **options)
    np.testing.assert_allclose(stated.cd_stderr, scatter.cd.std(axis=0), rtol=0.07)
    np.testing.assert_allclose(stated.cm_stderr, scatter.cm.std(axis=0), rtol=0.07)
    residual = (noisy[0] - ref.force(u, a, stated.cd[5], stated.cm[5]))[15:75]
    assert stated.residual_rms[5] == pytest.approx(np.sqrt(np.mean(residual**2)), rel=1e-8)

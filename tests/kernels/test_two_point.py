import functools

import mpmath
import numpy as np
import pytest
import reference as ref
from reference import EPS, MEMBER, PROCEDURES

import morisonkern as mk
from morisonkern import Flag
from morisonkern._base.threads import limited
from morisonkern.kernels._screening import count_wave_flags


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("ntime", "stride"), [(1, 1), (4, 1), (7, 3), (16, 1), (45, 2)])
def test_matches_numpy_linalg_at_every_length(backend, procedure, ntime, stride):
    u, a, f = ref.sea(300)
    solution, condition = ref.two_point(u, a, f, ntime, procedure, stride)
    options = {"ntime": ntime, "procedure": procedure, "stride": stride, "backend": backend}
    for n in range(301):
        count = len(range(0, n - ntime, stride))
        result = mk.two_point(u[:n].copy(), a[:n].copy(), f[:n].copy(), MEMBER, **options)
        ref.assert_solves(
            result, solution[:count], condition[:count], 200 * EPS * condition[:count]
        )


@pytest.fixture(scope="module")
def long_noise():
    return np.random.default_rng(1).standard_normal((3, 2_200_003)) + 0.7


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("ntime", "stride"), [(4, 1), (256, 1), (999, 7), (20, 2500)])
def test_matches_numpy_linalg_on_a_long_record(backend, long_noise, procedure, ntime, stride):
    u, a, f = long_noise
    result = mk.two_point(
        u, a, f, MEMBER, ntime=ntime, procedure=procedure, stride=stride, backend=backend
    )
    step = max(1, 4999 // stride)
    solution, condition = ref.two_point(u, a, f, ntime, procedure, stride * step)
    ref.assert_solves(result, solution, condition, 200 * EPS * condition, slice(None, None, step))


def test_condition_near_one_matches_mpmath(backend):
    member = mk.Member(1, area=2, volume=1, fluid=mk.Fluid(1, 1))
    u, a = np.array([1, 1e-5]), np.array([0, 1 + 1e-9])
    with mpmath.workdps(40):
        values = mpmath.svd_r(mpmath.matrix([[1, 0], [u[1] ** 2, a[1]]]), compute_uv=False)
        exact = float(values[0] / values[1])
    found = mk.two_point(u, a, [1, 1], member, ntime=1, backend=backend).condition[0]
    assert found == pytest.approx(exact, rel=4 * EPS, abs=0)


def test_integral_is_exact_where_average_is_biased(backend):
    u, a, f = ref.sea(4000, noise=0)
    exact = mk.two_point(u, a, f, MEMBER, ntime=16, procedure="integral", backend=backend)
    biased = mk.two_point(u, a, f, MEMBER, ntime=16, procedure="average", backend=backend)
    np.testing.assert_allclose(exact.cd, 1.1, rtol=1e-8)
    assert np.quantile(biased.cd, 0.95) > 1.2


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("ntime", [1, 4, 37, 256])
@pytest.mark.parametrize("level", [0.0, 0.1, 1 / 3])
def test_constant_record_is_singular(backend, procedure, ntime, level):
    u = np.full(900, level)
    result = mk.two_point(
        u, 7 * u, 3 * u, MEMBER, ntime=ntime, procedure=procedure, backend=backend
    )
    assert (result.flags == Flag.SINGULAR).all()
    assert np.isnan([result.cd, result.cm]).all()
    assert np.isposinf(result.condition).all()


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("channel", range(3))
def test_gap_spoils_exactly_the_intervals_that_use_it(backend, procedure, bad, channel):
    flow = np.array(ref.sea(400))
    options = {"ntime": 20, "procedure": procedure, "backend": backend}
    clean = mk.two_point(*flow, MEMBER, **options)
    flow[channel, 200] = bad
    result = mk.two_point(*flow, MEMBER, **options)
    spoilt = np.zeros(380, bool)
    spoilt[[180, 200] if procedure == "endpoint" else slice(180, 201)] = True
    np.testing.assert_array_equal(result.flags == Flag.NONFINITE, spoilt)
    assert np.isnan([result.cd[spoilt], result.cm[spoilt], result.condition[spoilt]]).all()
    np.testing.assert_array_equal(result.cd[~spoilt], clean.cd[~spoilt])


def awkward_record():
    u, a, f = ref.sea(1500, seed=3, noise=0.1)
    u[300:330], a[300:330], f[300:330] = 1.25, 0, 900  # steady flow
    u[500:530], a[500:530], f[500:530] = 0, 1.5, 900  # inertia alone
    u[700:730], a[700:730], f[700:730] = 1.25, 1.5, 900  # singular, and neither is small
    u[800:830], a[800:830], f[800:830] = 0, 0, 900
    u[1000:1030:2], a[1100:1130:2] = 0, 0  # nothing to divide by at the midpoint
    u[900], a[1200], f[1300] = np.nan, np.inf, np.nan
    return u, a, f


@functools.cache
def screened_by_steps(procedure, ntime, stride, screen, waves):
    """Slow, and the same for both back ends."""
    u, a, f = awkward_record()
    with np.errstate(invalid="ignore"):
        starts = range(0, len(u) - ntime, stride)
        steps = [ref.screened(u, a, f, i, ntime, procedure, screen, waves) for i in starts]
    return np.array(steps, float).T


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("ntime", "stride"), [(1, 1), (2, 1), (6, 1), (15, 3)])
@pytest.mark.parametrize("waves", [[], [(40, 200), (200, 203), (203, 640), (660, 1400)]])
def test_screening_matches_the_steps(backend, procedure, ntime, stride, waves):
    u, a, f = awkward_record()
    screen = mk.Screen(0.08, 0.12, 0.15, 0.2, max_condition=60)
    options = {"ntime": ntime, "procedure": procedure, "stride": stride, "backend": backend}
    result = mk.two_point(u, a, f, MEMBER, screen=screen, waves=waves, **options)
    cd, cm, flags = screened_by_steps(procedure, ntime, stride, screen, tuple(waves))
    np.testing.assert_array_equal(result.flags, flags)
    np.testing.assert_allclose(result.cd, cd, rtol=1e-8)
    np.testing.assert_allclose(result.cm, cm, rtol=1e-8)


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("ntime", "stride"), [(1, 1), (4, 1), (15, 3), (40, 70)])
@pytest.mark.parametrize("screen", [None, mk.Screen(0.08, 0.12, 0.15, 0.2, max_condition=60)])
def test_wave_counts_are_those_of_the_flags(backend, procedure, ntime, stride, screen):
    flow = tuple(np.tile(x, 180) for x in awkward_record())
    cuts = np.r_[0, 1, 3, 40:9000:37, 30_000:269_000:1777, 269_999, 270_000]
    waves = np.delete(np.column_stack((cuts[:-1], cuts[1:])), [5, 6, 300], axis=0)
    options = {"ntime": ntime, "procedure": procedure, "stride": stride}
    with limited(backend=backend):
        flags = mk.two_point(*flow, MEMBER, screen=screen, waves=waves, **options).flags
        counts = count_wave_flags(flow, MEMBER, screen, waves, **options)
    centred = np.searchsorted(stride * np.arange(len(flags)) + ntime // 2, waves)
    assert sum(counts) == 255
    for flag, found in counts.items():
        before = np.append(0, np.cumsum(flags & flag.value != 0))
        np.testing.assert_array_equal(found, np.diff(before[centred])[:, 0], flag.name)


def test_screened_steady_flow_gives_drag_alone(backend):
    u, a = np.full(20, 2.0), np.zeros(20)
    result = mk.two_point(u, a, ref.force(u, a), MEMBER, screen=mk.Screen(), backend=backend)
    assert (result.flags == Flag.SINGULAR | Flag.DRAG_ONLY).all()
    np.testing.assert_allclose(result.cd, 1.1)


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("ntime", [4, 9])
@pytest.mark.parametrize("screen", [None, mk.Screen(0, 0.3, 0.3, 0)])
def test_stderr_matches_the_scatter_of_repeated_records(backend, procedure, ntime, screen):
    u, a, f = ref.sea(150, noise=0)
    noisy = f + 5 * np.random.default_rng(0).standard_normal((3000, 150))
    options = {"ntime": ntime, "procedure": procedure, "screen": screen, "backend": backend}
    scatter = mk.two_point(u, a, noisy, MEMBER, **options)
    stated = mk.two_point(u, a, f, MEMBER, noise=5, **options)
    np.testing.assert_allclose(stated.cd_stderr, scatter.cd.std(axis=0), rtol=0.06)
    np.testing.assert_allclose(stated.cm_stderr, scatter.cm.std(axis=0), rtol=0.06)
    assert scatter.cd_stderr is None


def test_a_sentinel_does_not_hide_the_noise_of_the_velocity(backend):
    u, a, f = ref.sea(20_000, noise=0)
    u = u + 0.02 * np.random.default_rng(0).standard_normal(len(u))
    clean = mk.two_point(u, a, f, MEMBER, stderr=True, backend=backend)
    u[77] = 9999
    found = mk.two_point(u, a, f, MEMBER, stderr=True, backend=backend)
    np.testing.assert_allclose(found.cd_stderr[100:], clean.cd_stderr[100:], rtol=0.01)


def test_noise_is_estimated_from_the_record(backend):
    u, a, f = ref.sea(20_000, noise=0.05)
    u[77] = 9999
    given = mk.two_point(u, a, f, MEMBER, noise=40, backend=backend)
    estimated = mk.two_point(u, a, f, MEMBER, stderr=True, backend=backend)
    np.testing.assert_allclose(estimated.cd_stderr, given.cd_stderr, rtol=0.04)

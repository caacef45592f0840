"""Results that a caller leaves out, and the threads that a small record does without."""

import threading

import dask.array as da
import numpy as np
import pytest
import reference as ref
from reference import MEMBER

import morisonkern as mk

CALLS = [
    (mk.two_point, {}),
    (mk.two_point, {"procedure": "integral", "ntime": 40, "stride": 3}),
    (mk.two_point, {"screen": mk.Screen(), "waves": [(40, 700), (700, 2900)]}),
    (mk.two_point, {"screen": mk.Screen(max_condition=20), "procedure": "average"}),
    (mk.sliding_fit, {"window": 5}),
    (mk.sliding_fit, {"window": 50, "weight_power": 2}),
    (mk.sliding_fit, {"window": 70, "stride": 33}),
]


def rough_sea():
    u, a, f = ref.sea(4800)
    u[300], f[900], a[1300:1450] = np.nan, np.inf, 0
    u[2000:2100] *= 1e90
    u[2500], a[2500] = 0, 0
    return u, a, f


@pytest.mark.parametrize(("kernel", "options"), CALLS)
def test_leaving_out_the_condition_changes_no_other_bit(backend, kernel, options):
    flow = rough_sea()
    whole = kernel(*flow, MEMBER, backend=backend, **options)
    short = kernel(*flow, MEMBER, backend=backend, condition=False, **options)
    assert short.condition is None
    for name in ("cd", "cm", "flags"):
        np.testing.assert_array_equal(getattr(short, name), getattr(whole, name), name)
    kernel(*flow, MEMBER, backend=backend, out=short, **options)
    np.testing.assert_array_equal(short.condition, whole.condition)
    assert kernel(*flow, MEMBER, condition=False, out=whole, **options).condition is None


@pytest.mark.parametrize(("kernel", "options"), [CALLS[0], CALLS[2], CALLS[4]])
def test_dask_arrays_can_leave_out_the_condition(kernel, options):
    flow = ref.sea(3000)
    lazy = kernel(*(da.from_array(x, 1700) for x in flow), MEMBER, condition=False, **options)
    assert lazy.condition is None
    np.testing.assert_allclose(lazy.cd, kernel(*flow, MEMBER, **options).cd, rtol=1e-9)


@pytest.mark.parametrize("stride", [2, 7, 32, 50, 130, 1100])
@pytest.mark.parametrize(("window", "power"), [(20, 0), (100, 2), (1300, 0.5)])
def test_a_stride_gives_those_of_every_window(backend, stride, window, power):
    u, a, f = ref.sea(9000)
    u[3300], a[5000:6500], f[7000] = np.nan, 0, 1e7
    options = {"window": window, "weight_power": power, "backend": backend}
    every = mk.sliding_fit(u, a, f, MEMBER, **options)
    some = mk.sliding_fit(u, a, np.repeat(f, 2)[::2], MEMBER, stride=stride, **options)
    clear = ~(every.condition[::stride] > 1e3) | (every.flags[::stride] & 3 > 0)
    clear &= (np.arange(len(clear)) * stride + window <= 7000) | (
        np.arange(len(clear)) * stride > 7000
    )
    for name in ("cd", "cm", "condition", "flags"):
        expected = getattr(every, name)[::stride]
        np.testing.assert_allclose(getattr(some, name)[clear], expected[clear], rtol=1e-7)


@pytest.mark.parametrize(
    ("kernel", "options"), [CALLS[1], CALLS[6], (mk.sliding_fit, {"window": 50, "stride": 3})]
)
def test_strided_results_do_not_depend_on_the_threads(backend, kernel, options):
    flow = [np.tile(x, 90) for x in rough_sea()]
    one, three = (kernel(*flow, MEMBER, threads=n, backend=backend, **options) for n in (1, 3))
    for name in ("cd", "cm", "condition", "flags"):
        np.testing.assert_array_equal(getattr(one, name), getattr(three, name), name)


@pytest.mark.parametrize(("kernel", "options"), CALLS)
def test_a_small_record_starts_no_thread_in_numba(monkeypatch, kernel, options):
    """cpp/tests/threads.cpp checks the same of the C++ back end."""
    monkeypatch.setattr(
        threading.Thread, "start", lambda thread: pytest.fail("a thread was started")
    )
    assert kernel(*ref.sea(4800), MEMBER, threads=8, backend="numba", **options).cd.size

"""What both kernels accept and refuse."""

from functools import partial

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference as ref
import xarray as xr
from reference import MEMBER

import morisonkern as mk
from morisonkern import Flag

KERNELS = {
    "endpoint": partial(mk.two_point, member=MEMBER),
    "screened": partial(
        mk.two_point,
        member=MEMBER,
        ntime=21,
        procedure="integral",
        stride=2,
        screen=mk.Screen(),
        waves=[(10, 130), (130, 280)],
    ),
    "sliding": partial(mk.sliding_fit, member=MEMBER, window=41, weight_power=1),
}


@pytest.fixture(params=KERNELS)
def kernel(request, backend):
    return partial(KERNELS[request.param], backend=backend)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = {
    "list": list,
    "integers": lambda x: x.astype(np.int32),
    "float32": lambda x: x.astype(np.float32),
    "strided": lambda x: np.repeat(x, 3)[::3],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": read_only,
    "big-endian": lambda x: x.astype(">f8"),
    "unaligned": lambda x: np.frombuffer(b"0" + x.tobytes(), offset=1),
    "masked": np.ma.array,
    "pandas": pd.Series,
    "nullable": lambda x: pd.Series(x, dtype="Int64"),
    "xarray": xr.DataArray,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input_gives_the_same_bits(kernel, form):
    u, a, f = np.round(np.array(ref.sea(700)) * 1000)
    ref.assert_identical(kernel(*map(FORMS[form], (u, a, f))), kernel(u, a, f))
    ref.assert_identical(kernel(u, FORMS[form](a), f), kernel(u, a, f))


def test_masked_and_missing_samples_are_gaps(kernel):
    u, a, f = ref.sea(300)
    hidden = np.arange(300) == 100
    expected = kernel(np.where(hidden, np.nan, u), a, f)
    assert (expected.flags == Flag.NONFINITE).any()
    ref.assert_identical(kernel(np.ma.array(u, mask=hidden), a, f), expected)
    ref.assert_identical(kernel(pd.Series(u, dtype="Float64").mask(hidden), a, f), expected)


def test_leading_axes_are_separate_records(kernel):
    u, a, f = np.reshape(ref.sea(6 * 300), (3, 2, 3, 300))
    together = kernel(u[0], np.asfortranarray(a), f)
    for i, j in np.ndindex(2, 3):
        alone = kernel(u[0, j], a[i, j], f[i, j])
        np.testing.assert_array_equal(together.cd[i, j], alone.cd)
        np.testing.assert_array_equal(together.flags[i, j], alone.flags)
    assert kernel(u[:0], a[:0], f[:0]).cd.shape[:2] == (0, 3)


@pytest.mark.parametrize("shape", [(2_400_000,), (7, 90_001)])
def test_thread_count_changes_no_bit(kernel, shape):
    flow = np.random.default_rng(2).standard_normal((3, *shape))
    flow[0, ..., ::50_000] = np.nan
    single = kernel(*flow, threads=1)
    for threads in (2, 3, 7):
        ref.assert_identical(kernel(*flow, threads=threads), single)


def test_out_is_overwritten_and_checked(kernel):
    first = kernel(*ref.sea(300), stderr=True)
    assert kernel(*ref.sea(300, seed=1), out=first) is first
    ref.assert_identical(first, kernel(*ref.sea(300, seed=1)))
    assert first.cd_stderr is None
    with pytest.raises(ValueError, match="out has shape"):
        kernel(*ref.sea(400), out=first)
    with pytest.raises(TypeError, match="out"):
        kernel(*ref.sea(300), out=np.empty(3))
    first.cm = first.cd
    with pytest.raises(ValueError, match="share memory"):
        kernel(*ref.sea(300), out=first)


@pytest.mark.parametrize("chunk", [7, 100, 1000])
def test_dask_arrays_stay_lazy_and_match(kernel, chunk):
    flow = np.reshape(ref.sea(600), (3, 2, 300))
    flow[2, 1, 150] = np.nan
    expected = kernel(*flow, noise=3)

    def refuse(*args, **kwargs):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = kernel(da.from_array(flow[0], (1, chunk)), flow[1], da.from_array(flow[2]), noise=3)
    cd, flags, stderr = dask.compute(lazy.cd, lazy.flags, lazy.cd_stderr)
    np.testing.assert_array_equal(flags, expected.flags)
    np.testing.assert_allclose(cd, expected.cd, rtol=1e-9)
    np.testing.assert_allclose(stderr, expected.cd_stderr, rtol=1e-9)


def test_dask_record_shorter_than_the_window_is_empty():
    x = da.ones(3, chunks=2)
    assert mk.sliding_fit(x, x, x, MEMBER, window=9).cd.compute().shape == (0,)
    assert mk.two_point(x, x, x, MEMBER, screen=mk.Screen()).flags.compute().shape == (0,)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ntime", 0),
        ("ntime", 2.5),
        ("ntime", True),
        ("ntime", 10**30),
        ("stride", -1),
        ("procedure", "mean"),
        ("screen", 0.1),
        ("waves", [(0, 99)]),
        ("waves", [(5, 9), (0, 6)]),
        ("waves", [(0.0, 3.5)]),
        ("waves", [1, 2, 3]),
        ("threads", 0),
        ("backend", "gpu"),
        ("noise", -1),
        ("member", 0.5),
        ("u", 1.0),
        ("u", np.ones(10, complex)),
        ("a", ["x"] * 10),
        ("a", [[1, 2], [3]]),
        ("f", np.ones(11)),
        ("f", np.ones(1)),
        ("window", 1),
        ("weight_power", np.nan),
    ],
)
def test_wrong_argument_is_named(name, value):
    arguments = {"u": np.ones(10), "a": np.ones(10), "f": np.ones(10), "member": MEMBER}
    call = partial(mk.sliding_fit, window=4) if name in ("window", "weight_power") else mk.two_point
    with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b"):
        call(**{**arguments, name: value})


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: mk.Member(0), "diameter"),
        (lambda: mk.Member("1"), "diameter"),
        (lambda: mk.Member(1, np.nan), "length"),
        (lambda: mk.Member(1, volume=-1), "volume"),
        (lambda: mk.Member(1, fluid=1025), "fluid"),
        (lambda: mk.Fluid(-1, 1e-6), "density"),
        (lambda: mk.Screen(force=10), "force"),
        (lambda: mk.Screen(max_condition=np.nan), "max_condition"),
    ],
)
def test_wrong_setting_is_named(make, name):
    with pytest.raises((ValueError, TypeError), match=name):
        make()

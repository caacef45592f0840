import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import reference as ref
import xarray as xr
from reference import MEMBER

import morisonkern as mk

U, A, F = ref.sea(40)


def test_results_keep_the_coordinates_of_the_widest_input():
    time = ("time", 0.25 * np.arange(40), {"units": "s"})
    coords = {"time": time, "gauge": ["top", "low"], "run": ("time", np.arange(40) // 10), "z": -2}
    force = xr.DataArray([F, 2 * F], dims=("gauge", "time"), coords=coords)
    result = mk.two_point(
        xr.DataArray(U, {"time": time}, "time"), A, force, MEMBER, ntime=3, stride=4, noise=1
    )
    found = pickle.loads(pickle.dumps(result)).to_xarray()
    assert list(found) == ["cd", "cm", "condition", "flags", "cd_stderr", "cm_stderr"]
    np.testing.assert_array_equal(found.time, 0.375 + np.arange(10))
    np.testing.assert_array_equal(found.run, [0, 0, 0, 1, 1, 2, 2, 2, 3, 3])
    np.testing.assert_array_equal(found.cd.sel(gauge="low"), result.cd[1])
    assert (found.time.units, found.z) == ("s", -2)
    assert len(dataclasses.fields(result)) == 7


@pytest.mark.parametrize(
    "clock",
    [
        pd.date_range("2020-01-01", periods=40, freq="s", unit="s"),
        pd.date_range("2020-01-01", periods=40, freq="s", unit="s", tz="Europe/Oslo"),
        pd.to_timedelta(np.arange(40), "s"),
        xr.date_range("2020-01-01", periods=40, freq="s", calendar="noleap", use_cftime=True),
    ],
)
def test_a_window_stands_midway_between_its_times(clock):
    velocity = pd.Series(U, clock.rename("time"))
    found = mk.sliding_fit(velocity, A, F, MEMBER, window=4).to_xarray().indexes["time"]
    assert [(found[k] - clock[k]).total_seconds() for k in (0, 36)] == [1.5, 1.5]


def test_plain_arrays_give_sample_numbers_even_into_a_labelled_result():
    earlier = mk.sliding_fit(pd.Series(U), A, [F, F], MEMBER, window=10, stride=10)
    assert earlier.to_xarray().cd.dims == ("dim_0", "index")
    again = mk.sliding_fit(U, A, [F, F], MEMBER, window=10, stride=10, condition=False, out=earlier)
    assert list(again.to_xarray()) == ["cd", "cm", "flags"]
    assert again.to_xarray()["sample"].values.tolist() == [4.5, 14.5, 24.5, 34.5]


def test_lazy_results_stay_lazy_and_empty_ones_convert():
    u = xr.DataArray(U, {"time": np.arange(40.0)})
    lazy = mk.two_point(u.chunk(15), A, F, MEMBER).to_xarray()
    assert lazy.cd.chunks
    xr.testing.assert_allclose(lazy.compute(), mk.two_point(u, A, F, MEMBER).to_xarray())
    assert mk.sliding_fit(u, A, F, MEMBER, window=50).to_xarray().sizes == {"time": 0}

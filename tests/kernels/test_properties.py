"""Seeded properties that hold for any record."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import EPS, MEMBER, PROCEDURES, assert_identical, sea

import morisonkern as mk
from morisonkern import Flag

pytestmark = pytest.mark.parametrize("kernels", ["cpp", "numba"])
quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


@st.composite
def records(draw):
    flow = np.array(sea(draw(st.integers(0, 400)), draw(st.integers(0, 999))))
    for at in draw(st.lists(st.integers(0, 1199), max_size=3)):
        flow.flat[at : at + 1] = draw(st.sampled_from([np.nan, np.inf, 0.0]))
    return flow


two_points = st.fixed_dictionaries(
    {
        "ntime": st.integers(1, 40),
        "procedure": st.sampled_from(PROCEDURES),
        "stride": st.integers(1, 4),
        "screen": st.sampled_from([None, mk.Screen()]),
    }
)
windows = st.fixed_dictionaries(
    {
        "window": st.integers(3, 120),
        "weight_power": st.sampled_from([0, 1, 2, 0.7]),
        "stride": st.integers(1, 4),
    }
)
options = st.one_of(two_points, windows)


def solve(flow, chosen, backend, member=MEMBER):
    kernel = mk.two_point if "ntime" in chosen else mk.sliding_fit
    return kernel(*flow, member, backend=backend, **chosen)


def assert_agree(found, expected, chosen, factor=1.0):
    np.testing.assert_array_equal(found.flags, expected.flags)
    size = np.hypot(np.nan_to_num(expected.cd), np.nan_to_num(expected.cm))
    with np.errstate(invalid="ignore"):
        slack = 2000 * EPS * size * expected.condition ** (1 if "ntime" in chosen else 2)
    for ours, theirs in ((found.cd, expected.cd), (found.cm, expected.cm)):
        np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
        assert not (abs(np.asarray(ours) / factor - theirs) > slack).any()


@quick
@given(records(), options, st.floats(0.01, 100), st.floats(0.01, 100), st.floats(0.01, 100))
def test_the_units_do_not_matter(kernels, flow, chosen, length, time, mass):
    member = mk.Member(0.5 * length, 2 * length, fluid=mk.Fluid(1025 * mass / length**3, 1))
    scaled = flow * np.array([[length / time], [length / time**2], [mass * length / time**2]])
    assert_agree(solve(scaled, chosen, kernels, member), solve(flow, chosen, kernels), chosen)


@quick
@given(records(), options)
def test_reversing_the_axis_changes_nothing_and_reversing_the_force_flips_the_signs(
    kernels, flow, chosen
):
    result = solve(flow, chosen, kernels)
    assert_identical(solve(-flow, chosen, kernels), result)
    flipped = solve(flow * [[1], [1], [-1]], chosen, kernels)
    np.testing.assert_array_equal([flipped.cd, flipped.cm], [-result.cd, -result.cm])
    np.testing.assert_array_equal(flipped.flags & Flag.NEGATIVE_CD != 0, result.cd > 0)


@quick
@given(records(), options, st.integers(15, 300))
def test_chunks_do_not_matter(kernels, flow, chosen, chunk):
    lazy = solve([da.from_array(x, chunk) for x in flow], chosen, kernels)
    lazy.cd, lazy.cm, lazy.flags = da.compute(lazy.cd, lazy.cm, lazy.flags, scheduler="sync")
    assert_agree(lazy, solve(flow, chosen, kernels), chosen)


@quick
@given(records(), options)
def test_the_back_ends_agree(kernels, flow, chosen):
    other = {"cpp": "numba", "numba": "cpp"}[kernels]
    assert_agree(solve(flow, chosen, kernels), solve(flow, chosen, other), chosen)


@quick
@given(records(), options, st.integers(-450, 450), st.integers(-90, 90))
def test_extreme_magnitudes(kernels, flow, chosen, exponent, extra):
    speed, factor = 2.0**exponent, 2.0**extra
    scaled = flow * np.array([[speed], [speed**2], [speed**2 * factor]])
    assert_agree(solve(scaled, chosen, kernels), solve(flow, chosen, kernels), chosen, factor)

"""Filters, applied directly and by transforms, against NumPy's convolution."""

import numpy as np
import pytest

import morisonkern as mk
from morisonkern.signals import _convolve

TAPS = mk.LowPass(0.1).taps(0.25, 1)


@pytest.fixture(params=["directly", "by transforms"])
def convolved(request, monkeypatch):
    most = np.inf if request.param == "directly" else 0
    monkeypatch.setattr(_convolve, "_MOST_DIRECT_PRODUCTS", most)
    return lambda values: _convolve.convolved(values, TAPS)[:]


def by_numpy(values):
    extended = np.pad(values, len(TAPS) // 2, "reflect", reflect_type="odd")
    return np.convolve(extended, TAPS, "valid")


@pytest.mark.parametrize("length", [900, 70_000])
def test_each_end_is_continued_by_its_point_reflection(convolved, length):
    values = np.random.default_rng(0).standard_normal(length).cumsum()
    np.testing.assert_allclose(convolved(values), by_numpy(values), rtol=0, atol=1e-11)


@pytest.mark.parametrize("gap", [(700, 1100), (65_400, 65_900)])
def test_a_long_gap_parts_a_record_in_two(convolved, gap):
    values = np.random.default_rng(1).standard_normal(70_000).cumsum()
    values[slice(*gap)] = np.inf
    expected = by_numpy(values[: gap[0]]), np.full(np.ptp(gap), np.nan), by_numpy(values[gap[1] :])
    np.testing.assert_allclose(convolved(values), np.concatenate(expected), rtol=0, atol=1e-11)


@pytest.mark.parametrize("gap", [slice(0), slice(40_000, 40_003)])
def test_a_huge_sample_spoils_nothing_beyond_the_filters_reach(convolved, gap):
    values = np.sin(np.arange(70_000) / 30)
    values[gap] = np.nan
    expected = convolved(values) if gap.stop else by_numpy(values)
    values[30_000] = 1e18
    is_far = abs(np.arange(70_000) - 30_000) > len(TAPS) // 2
    np.testing.assert_allclose(convolved(values)[is_far], expected[is_far], rtol=0, atol=1e-12)


@pytest.mark.parametrize("spike", [0, 1e5, 1e9, 1e18])
def test_a_slice_has_the_same_bits_whatever_lies_in_the_rest_of_the_record(spike):
    values = np.sin(np.arange(300_000) / 30)
    values[[30_000, 299_990]], values[140_000:140_900] = spike, np.nan
    bank = _convolve.FilterBank(values, np.array([TAPS, TAPS[::-1]]))
    whole = bank.apply(0, len(values))
    for start, stop in ((0, 7), (29_000, 31_000), (100_000, 141_000), (299_000, 300_000)):
        np.testing.assert_array_equal(bank.apply(start, stop), whole[:, start:stop])

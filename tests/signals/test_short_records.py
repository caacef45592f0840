"""The short cuts that a short record takes give what the general routes give."""

import numpy as np
import pytest

import morisonkern as mk
from morisonkern._base.signal import median, quantiles
from morisonkern.signals._convolve import FilterBank, convolved


@pytest.mark.parametrize("length", [1, 2, 7, 4800, 70_000])
def test_quantiles_are_those_of_numpy(length):
    values = np.random.default_rng(length).standard_normal(length)
    shares = 0, 0.01, 0.5, 0.9, 1
    assert quantiles(values, *shares) == pytest.approx(np.quantile(values, shares), abs=1e-14)
    assert median(values) == pytest.approx(np.median(values), abs=1e-14)


def test_the_median_of_nothing_or_of_a_nan_is_nan():
    assert np.isnan([median(np.empty(0)), median(np.array([1, np.nan, 2, 3]))]).all()


@pytest.mark.parametrize("gaps", [[], [0], [100, 101, 102], [899], range(300, 500)])
@pytest.mark.parametrize("derivative", [0, 1])
def test_direct_convolution_agrees_with_the_transforms(gaps, derivative):
    values = np.random.default_rng(0).standard_normal(900).cumsum()
    values[list(gaps)] = np.nan
    taps = mk.LowPass(0.5).taps(0.25, derivative)
    by_transforms = FilterBank(values, taps).apply(0, len(values))[0]
    np.testing.assert_allclose(convolved(values, taps)[:], by_transforms, atol=1e-12)

"""The kernels behind the search for faults."""

import numpy as np
import pytest

from morisonkern._base.threads import limited
from morisonkern.kernels._passes.bends import sudden_bends
from morisonkern.kernels._passes.row_fit import fit_rows


@pytest.fixture(autouse=True)
def chosen(backend):
    with limited(backend=backend):
        yield


@pytest.mark.parametrize("about_means", [False, True])
@pytest.mark.parametrize(("terms", "length"), [(1, 30), (2, 257), (5, 1000), (13, 4801)])
def test_a_fit_and_its_replicas_are_numpys(terms, length, about_means):
    random = np.random.default_rng(length)
    rows = (random.normal(size=(terms + 1, length)) + 0.5) * 10.0 ** random.integers(
        -6, 6, (terms + 1, 1)
    )
    given = rows.copy()
    found = fit_rows(given, about_means=about_means, blocks=7, jackknife=True)
    assert (given == rows).all()
    rows -= about_means * rows.mean(axis=1, keepdims=True)
    blocks, sizes = (
        np.searchsorted(length * np.arange(1, 8) // 7, np.arange(length), "right"),
        rows.std(axis=1),
    )
    scaled = rows / sizes[:, None]
    expected = [
        np.linalg.lstsq(scaled[:-1, blocks != i].T, scaled[-1, blocks != i])[0]
        for i in range(-1, 7)
    ]
    np.testing.assert_allclose(found.solutions * sizes[:-1] / sizes[-1], expected, atol=1e-9)
    residual = (scaled[-1] - expected[0] @ scaled[:-1]) * sizes[-1]
    np.testing.assert_allclose(found.residual, residual, atol=1e-8 * sizes[-1])
    np.testing.assert_allclose(found.block_squares, np.bincount(blocks, residual**2) / length)
    assert found.squares == pytest.approx(np.mean(residual**2))
    assert found.target_squares == pytest.approx(np.mean(rows[-1] ** 2))


def test_terms_that_are_alike_or_absent_still_give_the_fit():
    x, y = np.random.default_rng(0).normal(size=(2, 500))
    found = fit_rows(np.array([x, 2 * x, 0 * x, y, 3 * x - y]))
    np.testing.assert_allclose(found.coefficients, [1.5, 0.75, 0, -1], atol=1e-5)
    assert found.squares < 1e-15


@pytest.mark.parametrize("length", [0, 2, 3, 1025, 1026, 1027, 5000])
def test_a_spike_is_seen_at_any_place_and_beside_gaps(length):
    wave = np.sin(np.arange(length) / 9)
    assert len(sudden_bends(wave)[0]) == 0
    for at in (1, 700, 1023, 1024, 1025) if length == 5000 else ():
        spiked = wave.astype(np.float32)
        spiked[at], spiked[710:900] = spiked[at] + 3, np.nan
        found, sharpest = sudden_bends(spiked)
        assert found.tolist() == list(range(max(at - 1, 1), at + 2))
        assert sharpest == pytest.approx(6, abs=0.02)

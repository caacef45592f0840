from itertools import pairwise

import numpy as np
import pytest
import reference as ref
from reference import MEMBER, PROCEDURES

import morisonkern as mk
from morisonkern import Flag


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("window", "ntime", "power"), [(30, 4, 0), (9, 21, 2), (100, 1, 0.7)])
def test_equals_batch_for_any_split(backend, procedure, window, ntime, power):
    u, a, f = ref.sea(2000)
    u[500], u[900], a[1200:1400] = np.nan, 9999, 0
    shared = {"ntime": ntime, "procedure": procedure, "backend": backend}
    intervals = mk.two_point(u, a, f, MEMBER, **shared)
    windows = mk.sliding_fit(u, a, f, MEMBER, window=window, weight_power=power, backend=backend)
    stream = mk.Stream(MEMBER, window=window, weight_power=power, **shared)
    for seed in range(2):
        stream.reset()
        cuts = np.unique([0, 2000, *np.random.default_rng(seed).integers(0, 2000, 500)])
        for i, j in pairwise(cuts):
            stream.push(*(x[i] if j == i + 1 else x[i:j] for x in (u, a, f)))
            assert stream.count == j
            for found, batch, k in (
                (stream.two_point(), intervals, j - ntime - 1),
                (stream.sliding_fit(), windows, j - window),
            ):
                if k < 0:
                    assert found.flags == Flag.NONFINITE
                    continue
                assert found.flags == batch.flags[k]
                expected = batch.cd[k], batch.cm[k], batch.condition[k]
                np.testing.assert_allclose(found[:3], expected, rtol=1e-7)


def test_a_hundred_million_pushes_leave_no_drift(backend):
    flow = ref.sea(1_000_000)
    stream = mk.Stream(MEMBER, window=200, backend=backend)
    stream.push(*flow)
    first = stream.sliding_fit()
    for _ in range(99):
        stream.push(*flow)
    assert stream.count == 10**8
    assert stream.sliding_fit() == first


def test_bad_block_is_refused_whole():
    stream = mk.Stream(MEMBER, window=5)
    with pytest.raises(ValueError, match="same length"):
        stream.push([1, 2], [1, 2], [1])
    stream.push(1, 2, 3)
    assert stream.count == 1

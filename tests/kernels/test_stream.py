import pickle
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


@pytest.mark.parametrize(("window", "ntime", "power"), [(30, 4, 0), (9, 21, 0.7)])
def test_a_pickled_stream_goes_on_with_the_same_bits(backend, window, ntime, power):
    flow = np.array(ref.sea(400))
    flow[0, 100], flow[1, 200:260] = np.nan, 0
    options = {"window": window, "ntime": ntime, "weight_power": power, "backend": backend}
    steady, resumed = (mk.Stream(MEMBER, procedure="integral", **options) for _ in range(2))
    for count, sample in enumerate(flow.T):
        if count % 7 == 0:
            resumed = pickle.loads(pickle.dumps(resumed))
        found = []
        for stream in (steady, resumed):
            stream.push(*sample)
            found.append((stream.count, *stream.two_point(), *stream.sliding_fit()))
        np.testing.assert_array_equal(*found)


def test_the_saved_state_of_format_1_loads_and_a_later_one_is_refused(backend):
    state = {
        "version": 1,
        "attributes": {"_backend": backend, "_settings": (2.0, 4.0, 1, 0, 2, 0.0)},
        "count": 11,
        "samples": np.array([[1.0, 0, 3], [0, 1, 8]]),
    }
    stream = mk.Stream.__new__(mk.Stream)
    stream.__setstate__(state)
    assert (stream.count, *stream.sliding_fit()[:2]) == (11, 1.5, 2)
    with pytest.raises(ValueError, match="saved in format 2"):
        stream.__setstate__(state | {"version": 2})


def test_bad_block_is_refused_whole():
    stream = mk.Stream(MEMBER, window=5)
    with pytest.raises(ValueError, match="same length"):
        stream.push([1, 2], [1, 2], [1])
    stream.push(1, 2, 3)
    assert stream.count == 1

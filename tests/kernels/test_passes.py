"""The passes over a record, on both back ends."""

import os

import numpy as np
import pytest
from reference import run_python
from scipy.signal import find_peaks
from truth import Sea, morison

import morisonkern as mk
from morisonkern._base import ranges
from morisonkern._base.signal import Computed, cached, in_memory, padded, room_for
from morisonkern._base.threads import limited
from morisonkern.kernels._passes.combinations import convolve, mix, mixed
from morisonkern.kernels._passes.cycles import cap_centres, find_waves, turning_points
from morisonkern.kernels._passes.moments import blocks_of, find_gaps, moments, survey
from morisonkern.kernels._passes.ranks import partly_sorted, quantiles
from morisonkern.kernels._passes.rows import count_rows_using, place_rows, rows_centred_in
from morisonkern.signals._convolve import convolved

PILE = mk.Member(0.8)


@pytest.fixture
def passes(backend):
    with limited(backend=backend):
        yield


def with_gaps(random, length):
    values = 1e6 + random.normal(size=length)
    values[random.random(length) < 0.01] = random.choice([np.nan, np.inf, -np.inf])
    return values


@pytest.mark.parametrize("length", [1, 7, 1000, 200_001])
def test_a_survey_is_numpys(passes, length):
    values = with_gaps(np.random.default_rng(length), length)
    finite = values[np.isfinite(values)]
    for signal in (values, cached(values), Computed(length, lambda i, j: values[i:j])):
        found = survey(signal)
        assert (found.low, found.high) == (finite.min(), finite.max())
        assert found.mean == pytest.approx(finite.mean(), rel=1e-14)
        assert found.spread == pytest.approx(finite.std(), rel=1e-9)
        missing = [i for start, stop in found.gaps for i in range(start, stop)]
        assert missing == np.flatnonzero(~np.isfinite(values)).tolist()


def test_moments_leave_out_gaps(passes):
    values = with_gaps(np.random.default_rng(0), 1003).astype(np.float32)
    values[100:110] = np.nan
    found = moments(values, blocks_of(10, len(values)))
    blocks = np.ma.masked_invalid(np.append(values.astype(float), [np.nan] * 7).reshape(-1, 10))
    assert found.count.tolist() == blocks.count(axis=1).tolist()
    for ours, name in zip(found[:2] + found[3:], ("min", "max", "mean", "var"), strict=True):
        np.testing.assert_allclose(ours, getattr(blocks, name)(axis=1).filled(np.nan), rtol=1e-9)


def test_a_gap_blanks_its_segment_unless_gaps_are_skipped(passes):
    values = np.array([1.0, -4, 2, 3, np.inf, 5])
    found = moments(values, blocks_of(3, 6), skip_gaps=False)
    np.testing.assert_array_equal([found.peak, found.count], [[4, np.nan], [3, np.nan]])


def test_quantiles_are_numpys_through_ties_and_patterns(passes):
    random, shares = np.random.default_rng(1), (0, 0.01, 0.5, 0.9, 1)
    for length in (1, 2, 61, 500, 4800):
        ramp = np.arange(length, dtype=float)
        kinds = random.normal(size=length), random.integers(0, 3, length) * 1.0, ramp % 30
        for values in (*kinds, ramp, -ramp, 0 * ramp):
            found = quantiles(np.append(values, [np.nan, np.inf]), *shares)
            np.testing.assert_allclose(found, np.quantile(values, shares), rtol=1e-14)
    assert np.isnan(quantiles(np.full(3, np.nan), 0.5)).all()


@pytest.mark.parametrize("share", [0, 0.3, 0.8, 1])
def test_a_partial_sort_parts_the_finite_values_at_a_quantile(passes, share):
    values = with_gaps(np.random.default_rng(2), 3001).round(2)
    given, expected = values.copy(), np.sort(values[np.isfinite(values)])
    found, rank = partly_sorted(values, share), int(share * (len(expected) - 1))
    assert found[rank : rank + 2].tolist() == expected[rank : rank + 2].tolist()
    assert sorted(found[:rank]) == expected[:rank].tolist()
    assert sorted(found) == expected.tolist()
    np.testing.assert_array_equal(values, given)


def waves_one_sample_at_a_time(values, level, hysteresis):
    crossings, waves, has_been_low = [], [], False
    for i, value in enumerate(values):
        if not np.isfinite(value):
            crossings, has_been_low = [], False
        elif value < level - hysteresis:
            has_been_low = True
        elif value > level + hysteresis and has_been_low:
            crossings.append(1 + np.flatnonzero(values[:i] < level)[-1])
            waves += [crossings[-2:]] if crossings[1:] else []
            has_been_low = False
    return waves


@pytest.mark.parametrize("hysteresis", [0, 0.25, 0.5])
def test_crossings_are_exact_where_samples_lie_on_the_level_and_the_band(passes, hysteresis):
    random = np.random.default_rng(3)
    values = np.round(4 * np.sin(np.arange(6000) / 15) + random.normal(size=6000)) / 4
    values[random.integers(6000, size=18)] = [np.nan, np.inf, -np.inf] * 6
    expected = waves_one_sample_at_a_time(values, 0.25, hysteresis)
    assert len(expected) > 40
    assert find_waves(values, 0.25, hysteresis).tolist() == expected


def test_waves_carry_over_from_block_to_block(passes):
    values = np.sin(2 * np.pi * (np.arange(1_100_000) - 9.5) / 1000)
    values[5500] = np.nan
    expected = [[start, start + 1000] for start in range(10, 1_099_000, 1000) if start != 5010]
    assert find_waves(values, 0.0, 0.05).tolist() == expected


@pytest.mark.parametrize("span, stride", [(2, 1), (5, 3), (12, 20)])
def test_rows_are_placed_and_flagged_sample_by_sample(passes, span, stride):
    waves, doubtful = (
        np.array([[3, 40], [40, 77], [90, 160]]),
        np.array([[0, 4], [9, 10], [70, 99]]),
    )
    first, count = 2, (200 - span) // stride - 1
    starts = stride * np.arange(first, first + count)
    centres = starts + (span - 1) / 2
    flags, doubts = np.ones(count, np.uint16), np.column_stack((doubtful, [256] * 3))
    time, wave = place_rows(flags, first, span, stride, waves, doubts, (7.0, 0.25))
    assert time.tolist() == (7 + centres / 4).tolist()
    inside = (waves[:, :1] <= centres) & (centres < waves[:, 1:])
    assert wave.tolist() == np.where(inside.any(axis=0), inside.argmax(axis=0), -1).tolist()
    rows = np.diff(np.maximum(rows_centred_in(waves, first + count, span, stride), first))
    assert rows.ravel().tolist() == inside.sum(axis=1).tolist()

    uses = ((doubtful[:, :1] < starts + span) & (starts < doubtful[:, 1:])).any(axis=0)
    assert flags.tolist() == (1 + 256 * uses).tolist()
    halves = np.array([[0, 3], [3, count]])
    counted = count_rows_using(doubtful, halves + first, span, stride)
    assert counted.tolist() == [uses[:3].sum(), uses[3:].sum()]


@pytest.mark.parametrize("stride", [1, 3, 12])
def test_a_short_filter_is_numpys(passes, stride):
    random = np.random.default_rng(5)
    for length, taps in ((5, 5), (30, 1), (70, 7), (1000, 41), (300_001, 12)):
        values, weights = random.normal(size=length), random.normal(size=taps)
        expected = np.convolve(values, weights, "valid")[::stride]
        found = convolve(values, weights, stride=stride)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13)
    assert len(convolve(np.ones(3), np.ones(5), stride=stride)) == 0


def test_a_filtered_sample_has_the_same_bits_in_any_slice(passes):
    random = np.random.default_rng(7)
    values, weights = random.normal(size=400), random.normal(size=37)
    whole = convolve(values, weights)
    for start, count in ((0, 1), (3, 11), (5, 63), (9, 64), (14, 131)):
        part = convolve(values[start : start + count + 36], weights)
        assert part.tolist() == whole[start : start + count].tolist()


@pytest.mark.parametrize("length", [0, 1, 37, 300_001])
def test_a_mix_is_numpys(passes, length):
    u, v, w = np.random.default_rng(length).normal(size=(3, length)).astype(np.float32)
    u64, v64, w64 = (x.astype(float) for x in (u, v, w))
    total = 0.5 + 2 * u64 * abs(u64) - 3 * v64 * abs(v64) + 0.25 * w64
    options = {"plus": 0.5, "squared": 2}
    np.testing.assert_allclose(mix((2, -3, 0.25), (u, v, w), **options), total, atol=1e-13)
    root = mix((2, -3, 0.25), (u, v, w), **options, rooted=True)
    np.testing.assert_allclose(root * abs(root), total, atol=1e-13)


@pytest.mark.parametrize("length", [1, 37, 300_001])
def test_a_mix_times_the_speed_is_a_drag_in_one_direction(passes, length):
    u, v = np.random.default_rng(length).normal(size=(2, length))
    drag = (0.6 * u - 0.8 * v) * np.hypot(u, v)
    np.testing.assert_allclose(mix((0.6, -0.8), (u, v), times_speed=True), drag, atol=1e-13)
    root = mix((0.6, -0.8), (u, v), times_speed=True, rooted=True)
    np.testing.assert_allclose(root * abs(root), drag, atol=1e-13)
    np.testing.assert_allclose(mix((0, 0), (u, v), plus=1, times_speed=True), np.hypot(u, v))


@pytest.mark.parametrize("shape", [(0,), (5,), (200_000,), (262_145,), (3, 150_001)])
@pytest.mark.parametrize("dtype", [np.float64, np.uint16])
def test_room_for_a_result_is_an_ordinary_array(shape, dtype):
    first, second = room_for(shape, dtype), room_for(shape, dtype)
    assert (first.shape, first.dtype, first.flags.carray) == (shape, dtype, True)
    assert not np.shares_memory(first, second)


@pytest.mark.parametrize("span", [(-9, -2), (-3, 4), (2, 6), (-2, 13), (7, 12), (11, 14)])
def test_a_slice_is_nan_past_the_ends(span):
    expected = [i if 0 <= i < 10 else np.nan for i in range(*span)]
    np.testing.assert_array_equal(padded(np.arange(10.0), *span), expected)


@pytest.mark.parametrize("count", [0, 3, 200])
def test_runs_are_filled_in_any_slice(count):
    edges = np.sort(np.random.default_rng(count).choice(1000, 2 * count, replace=False))
    rows, values = edges.reshape(-1, 2), np.arange(1000.0)
    expected = np.where(edges.searchsorted(values, "right") % 2, -1, values)
    for start, stop in [(0, 1000), (333, 334), *rows[:3] + 1, *rows[:3] - [0, 1]]:
        found = ranges.filled(values, rows, -1)[start:stop]
        assert found.tolist() == expected[start:stop].tolist()


def test_rows_that_do_not_match_never_reach_a_kernel():
    with pytest.raises(ValueError, match="equally long"):
        mix((1, 1), (np.ones(3), np.ones(4)))
    with pytest.raises(ValueError, match="one weight"):
        mix((1,), np.ones((2, 3)))


def test_a_derived_signal_knows_its_gaps_without_being_computed(passes):
    first, second = (with_gaps(np.random.default_rng(seed), 70_000) for seed in (1, 2))
    derived = convolved(mixed((1, 2), (first, second)), np.ones(9))
    expected = np.flatnonzero(~np.isfinite(derived[:])).tolist()
    unread = in_memory.when_read(Computed(len(derived), None, [derived]))
    assert [i for start, stop in find_gaps(unread) for i in range(start, stop)] == expected


def test_a_signal_in_memory_is_computed_once_however_it_is_read():
    values, asked = np.arange(300_000.0), []
    source = Computed(len(values), lambda i, j: asked.append(j - i) or values[i:j])
    signal = in_memory.when_read(source)
    for start in range(0, 1000, 50):
        assert signal[start : start + 50].tolist() == values[start : start + 50].tolist()
    assert asked == [len(values)]


def test_peaks_are_those_that_scipy_finds_prominent(passes):
    time = np.arange(1_100_000)
    values = np.sin(time / 90) * np.sin(time / 2111) + np.random.default_rng(6).normal(
        0, 0.03, len(time)
    )
    at, heights = turning_points(values, 0, len(values), 0.5)
    assert at[1:-1:2].tolist() == find_peaks(values, prominence=0.5, wlen=30_000)[0].tolist()
    assert heights.tolist() == values[at].tolist()


def test_a_cap_is_centred_on_what_lies_over_its_base(passes):
    values = np.array([9.0, 0, 1, 4, 2, 0, 5, 5, 0])
    centres = cap_centres(values, np.array([[1, 5], [5, 9]]), np.array([1.0, 3.0]))
    assert centres.tolist() == [3.25, 6.5]


def awkward_records():
    sea = Sea(3, rate=4, duration=500)
    noise = sea.random.normal(size=(3, sea.count))
    force = morison(sea.u, sea.a, 0.8, 1.1, 1.8) + 40 * noise[0]
    noisy, tide = sea.u + 0.15 * noise[1], 0.9 * np.sin(sea.time / 150)
    gappy = np.where((sea.time % 170 < 9) | (np.arange(sea.count) % 401 == 0), np.nan, sea.u)
    yield {"velocity": sea.u, "force": force}, {"stride": 3, "weight_power": 1}
    yield {"velocity": noisy, "force": force}, {"lag": "auto"}
    yield {"velocity": noisy, "cross_velocity": 0.2 * noise[2], "force": force}, {}
    yield {"velocity": gappy + tide, "force": force}, {"method": "crest_trough"}
    yield {"velocity": np.clip(sea.u, -1, 1).astype(np.float32), "force": force}, {}
    yield {"velocity": sea.u, "acceleration": 0 * sea.a, "force": force}, {}
    yield {"velocity": np.full(50, np.nan), "force": force[:50]}, {}


def test_an_analysis_is_the_same_on_both_back_ends():
    for channels, options in awkward_records():
        found = []
        for backend in ("cpp", "numba"):
            analysis = mk.analyze(mk.Record(0.25, **channels), PILE, **options, backend=backend)
            numbers = [*vars(analysis.fit).values(), *analysis.conditions[:-1]]
            found.append((analysis.warnings, numbers, analysis.waves.to_numpy(float)))
        assert found[0][0] == found[1][0]
        for ours, others in zip(found[0][1:], found[1][1:], strict=True):
            np.testing.assert_allclose(ours, others, rtol=1e-7, atol=1e-12)


def test_a_long_analysis_has_the_same_bits_however_many_threads_blas_has():
    code = """
import morisonkern as mk
pile = mk.Member(0.8)
for rate, noise in ((4, 0.05), (20, 0.2), (50, 0.05)):
    record = mk.simulate(pile, duration=500_000 / rate, rate=rate, noise=0.03, velocity_noise=noise)
    found = mk.analyze(mk.Record(record.dt, velocity=record.velocity, force=record.force), pile)
    print(found.fit.cd, found.fit.cd_stderr, found.conditions, found.settled)
"""
    one, two = (run_python(code, env=os.environ | {"OPENBLAS_NUM_THREADS": x}) for x in "12")
    assert one.stdout == two.stdout


def test_fftw_is_loaded_without_its_wrappers_and_they_still_work():
    code = """
import sys, numpy as np, morisonkern as mk
mk.differentiate(np.sin(np.arange(100_000) / 20), 0.1)
assert not {"scipy", "dask"} & set(sys.modules)
import pyfftw
assert pyfftw.pyfftw.FFTW is pyfftw.FFTW
np.testing.assert_allclose(pyfftw.interfaces.numpy_fft.rfft([1.0, 2.0]), [3, -1])
"""
    assert run_python(code).returncode == 0

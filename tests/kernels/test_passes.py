"""The passes over a record, in C++ and as Python defines them."""

import copy
import sys
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pytest
from reference import run_python
from truth import Sea, morison

import morisonkern as mk
from morisonkern._base.signal import Computed, held
from morisonkern.kernels import _cpp
from morisonkern.kernels._passes import twins
from morisonkern.kernels._passes.crossings import find_waves
from morisonkern.kernels._passes.moments import blocks_of, moments, survey
from morisonkern.kernels._passes.ranks import finite_quantiles, usually_reaches
from morisonkern.kernels._passes.rows import count_rows_using, flag_rows, row_places
from morisonkern.signals._gaps import continued

PILE = mk.Member(0.8)


@pytest.fixture
def passes(backend, monkeypatch):
    monkeypatch.setattr(twins, "compiled_passes", lambda: _cpp.passes if backend == "cpp" else None)


def with_gaps(random, length):
    values = 1e6 + random.normal(size=length)
    values[random.random(length) < 0.01] = random.choice([np.nan, np.inf, -np.inf])
    return values


@pytest.mark.parametrize("length", [1, 7, 1000, 200_001])
def test_a_survey_is_numpys(passes, length):
    values = with_gaps(np.random.default_rng(length), length)
    finite = values[np.isfinite(values)]
    for signal in (values, held(values), Computed(length, lambda i, j: values[i:j])):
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


def test_the_quick_test_of_the_usual_range_is_never_wrong(passes):
    random, agreed = np.random.default_rng(2), 0
    for _ in range(300):
        values = random.standard_t(random.choice([1, 3, 30]), random.integers(1, 600)).round(1)
        distance, (low, high) = random.uniform(0, 3), np.quantile(values, [0.01, 0.99])
        if usually_reaches(values, distance):
            assert low <= values.mean() - distance and values.mean() + distance <= high
            agreed += 1
    assert agreed > 100


def test_quantiles_are_numpys_through_ties_and_patterns(passes):
    random, shares = np.random.default_rng(1), (0, 0.01, 0.5, 0.9, 1)
    for length in (1, 2, 61, 500, 4800):
        ramp = np.arange(length, dtype=float)
        kinds = random.normal(size=length), random.integers(0, 3, length) * 1.0, ramp % 30
        for values in (*kinds, ramp, -ramp, 0 * ramp):
            found = finite_quantiles(np.append(values, [np.nan, np.inf]), *shares)
            np.testing.assert_allclose(found, np.quantile(values, shares), rtol=1e-14)
    assert np.isnan(finite_quantiles(np.full(3, np.nan), 0.5)).all()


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
    time, wave = row_places(waves, first, count, span, stride, 7.0, 0.25, 2)
    assert time.tolist() == (7 + centres / 4).tolist()
    inside = (waves[:, :1] <= centres) & (centres < waves[:, 1:])
    assert wave.tolist() == np.where(inside.any(axis=0), inside.argmax(axis=0), -1).tolist()

    uses = ((doubtful[:, :1] < starts + span) & (starts < doubtful[:, 1:])).any(axis=0)
    flag_rows(flags := np.ones(count, np.uint16), doubtful, first, span, stride, 256)
    assert flags.tolist() == (1 + 256 * uses).tolist()
    halves = np.array([[0, 3], [3, count]])
    counted = count_rows_using(doubtful, halves + first, span, stride)
    assert counted.tolist() == [uses[:3].sum(), uses[3:].sum()]


class BothTwins:
    """Stands in for the C++ passes, and checks each call against the Python definition."""

    def __init__(self):
        self.calls = Counter()
        code = twins.twinned(with_gaps).__code__
        modules = [x for name, x in sys.modules.items() if name.startswith("morisonkern.")]
        self.definitions = {
            function.__name__.lstrip("_"): function.__wrapped__
            for module in modules
            for function in vars(module).values()
            if getattr(function, "__code__", None) is code
        }

    def __getattr__(self, name):
        def call(*arguments):
            self.calls[name] += 1
            others = copy.deepcopy(arguments)
            with np.errstate(all="ignore"):
                expected = self.definitions[name](*others)
            found = getattr(_cpp.passes, name)(*arguments)
            assert_alike((found, arguments), (expected, others), name)
            return found

        return call


def assert_alike(found, expected, name):
    if isinstance(expected, tuple | list):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair, name)
    elif expected is None or isinstance(expected, str):
        assert found == expected, name
    elif not isinstance(expected, Mapping):
        size = np.abs(expected, where=np.isfinite(expected), out=np.zeros(np.shape(expected)))
        tolerance = {"rtol": 1e-8, "atol": 1e-13 * size.max(initial=0)}
        np.testing.assert_allclose(found, expected, **tolerance, err_msg=name)
        assert np.shape(found) == np.shape(expected), name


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


def test_each_twin_does_what_its_definition_does(monkeypatch):
    analyze = mk.analyze
    both = BothTwins()
    monkeypatch.setattr(twins, "compiled_passes", lambda: both)
    for channels, options in awkward_records():
        analysis = analyze(mk.Record(0.25, **channels), PILE, **options)
        analysis.summary(), analysis.waves, analysis.intervals
    compiled = {name for name in vars(_cpp.passes) if not name.startswith("_")}
    assert set(both.calls) == set(both.definitions) == compiled


def test_the_twins_agree_wherever_the_gaps_lie(monkeypatch):
    both, random = BothTwins(), np.random.default_rng(4)
    monkeypatch.setattr(twins, "compiled_passes", lambda: both)
    for _ in range(100):
        length = random.integers(1, 120)
        u, a, f = random.normal(size=(3, length))
        u[(random.random(length // 3 + 1) < random.random()).repeat(3)[:length]] = np.nan
        continued(u, -5, length + 5, int(random.integers(1, 6)))
        mk.fit(u, a, f, PILE, skip_gaps=True)
    assert min(both.calls[name] for name in ("with_stand_ins", "cut_into_pieces")) >= 100


def test_an_analysis_is_the_same_without_the_twins(monkeypatch):
    for channels, options in awkward_records():
        found = []
        for compiled in (_cpp.passes, None):
            monkeypatch.setattr(twins, "compiled_passes", lambda compiled=compiled: compiled)
            analysis = mk.analyze(mk.Record(0.25, **channels), PILE, **options)
            numbers = [*vars(analysis.fit).values(), *analysis.conditions[:-1]]
            found.append((analysis.warnings, numbers, analysis.waves.to_numpy(float)))
        assert found[0][0] == found[1][0]
        for ours, others in zip(found[0][1:], found[1][1:], strict=True):
            np.testing.assert_allclose(ours, others, rtol=1e-7, atol=1e-12)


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

"""An Analysis makes its results when they are asked for, and they are its own."""

import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from records import storm
from truth import Sea, morison

import morisonkern as mk
from morisonkern.estimate._noise import search
from morisonkern.workflows._pipeline import settled, tables

PILE = mk.Member(0.8)


def sea_record(seed=0, meter_noise=0.0, **options):
    sea = Sea(seed, **{"rate": 4, "duration": 600} | options)
    noise = sea.random.normal(size=(2, sea.count))
    force = morison(sea.u, sea.a, 0.8, 1.1, 1.8) + 30 * noise[0]
    return mk.Record(sea.dt, velocity=sea.u + meter_noise * noise[1], force=force)


def everything(analysis):
    frames = analysis.intervals, analysis.windows, analysis.waves, analysis.series
    words = analysis.summary(), analysis.diagnosis.sentences, analysis.excerpt.force.tolist()
    return [*frames, analysis.compare_methods()], words


def assert_same(first, second):
    for frames in zip(first[0], second[0], strict=True):
        pd.testing.assert_frame_equal(*frames, check_exact=True)
    assert first[1] == second[1]


def test_later_changes_to_the_record_do_not_reach_it():
    record = sea_record()
    analysis = mk.analyze(record, PILE)
    record.force *= 2
    record.velocity[:] = 0
    record.notes.append("A later note.")
    assert_same(everything(analysis), everything(mk.analyze(sea_record(), PILE)))


def test_changes_to_one_result_do_not_reach_another():
    analysis, untouched = (mk.analyze(sea_record(), PILE) for _ in range(2))
    analysis.wave_bounds[:] = 0
    analysis.excerpt.force[:] = 0
    for values in (*analysis.arrays("intervals").values(), *analysis.forces(parts=True).values()):
        values[:] = 0
    pd.testing.assert_frame_equal(analysis.waves, untouched.waves)
    for values in analysis.arrays("waves").values():
        values[:] = 0
    analysis.waves.columns.name = "renamed"
    assert analysis.summary() == untouched.summary()
    assert analysis.diagnosis.sentences == untouched.diagnosis.sentences
    assert mk.analyze(sea_record(), PILE).waves.columns.name is None


def test_it_can_be_pickled_before_its_tables_are_made():
    analysis = mk.analyze(sea_record(meter_noise=0.1), PILE)
    assert_same(everything(pickle.loads(pickle.dumps(analysis))), everything(analysis))


@pytest.mark.parametrize("options", [{}, {"stride": 7, "ntime": 5}, {"screen": None}])
def test_the_wave_table_counts_flags_without_the_intervals(backend, options, monkeypatch):
    record = sea_record()
    record.force[900:960] = np.nan
    intervals = mk.analyze(record, PILE, backend=backend, **options).intervals
    monkeypatch.delattr(tables, "solve_intervals")
    waves = mk.analyze(record, PILE, backend=backend, **options).waves
    for column in waves.filter(regex="^n_"):
        is_set = intervals["flags"] & mk.Flag[column[2:].upper()] != 0
        assert waves[column].tolist() == is_set.groupby(intervals.wave).sum().loc[0:].tolist()
    assert waves.n_edge.any()


def test_a_long_record_is_fitted_without_finding_its_waves(monkeypatch):
    record = sea_record(rate=2, tp=5, duration=25_000)
    monkeypatch.delattr(settled, "split")
    analysis = mk.analyze(record, PILE)
    assert (analysis.cd, analysis.cm) == pytest.approx((1.1, 1.8), rel=0.005)


def test_a_short_record_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    assert len(everything(mk.analyze(sea_record(), PILE, threads=8))[0][2]) > 50


@pytest.mark.parametrize("meter_noise", [0, 0.01, 0.05, 0.3])
def test_stopping_the_noise_search_early_loses_nothing(meter_noise, monkeypatch):
    def try_them_all(attempts, worth_finding=None):
        every = [attempts[i] for i in range(len(attempts._cutoffs))]
        return min(every, key=lambda attempt: attempt.fit.squares)

    records = [sea_record(seed, meter_noise, rate=rate) for seed in (1, 2) for rate in (4, 25)]
    quick = [mk.analyze(record, PILE).settled for record in records]
    monkeypatch.setattr(search._Attempts, "best", try_them_all)
    assert quick == [mk.analyze(record, PILE).settled for record in records]


@pytest.mark.parametrize("current, meter_noise", [(0, 0), (0.3, 0), (0, 0.05)])
def test_the_conditions_of_regular_waves(current, meter_noise):
    time, period, amplitude = np.arange(0, 90, 0.05), 7.3, 1.4
    angle = 2 * np.pi * time / period + 1
    u, a = current + amplitude * np.sin(angle), amplitude * 2 * np.pi / period * np.cos(angle)
    measured = u + meter_noise * np.random.default_rng(0).normal(size=len(u))
    record = mk.Record(0.05, velocity=measured, force=morison(u, a, 0.8, 1.1, 1.8))
    summary, peak = mk.analyze(record, PILE).summary(), amplitude + current
    expected = {"kc": peak * period / 0.8, "re": peak * 0.8 / 1.19e-6, "period": period, "ca": 0.8}
    expected["beta"] = 0.8**2 / (1.19e-6 * period)
    assert {name: summary[name] for name in expected} == pytest.approx(expected, rel=0.01)


def test_a_steady_flow_has_a_reynolds_number_but_no_kc():
    speed = np.full(200, 2.0)
    found = mk.analyze(mk.Record(0.1, velocity=speed, force=410 * speed**2), PILE).conditions
    assert found.re == pytest.approx(2 * 0.8 / 1.19e-6)
    assert np.isnan([found.kc, found.beta, found.period]).all()


def test_the_series_splits_the_force_into_its_parts():
    record = sea_record()
    analysis = mk.analyze(record, PILE)
    series = analysis.series
    assert " ".join(series) == "time u a force fitted drag inertia residual"
    assert list(analysis.forces()) == ["time", "force", "fitted"]
    np.testing.assert_array_equal(
        series[["time", "u", "force"]].T, [record.time, record.velocity, record.force]
    )
    np.testing.assert_allclose(series.drag, morison(series.u, series.a, 0.8, analysis.cd, 0))
    np.testing.assert_allclose(series.inertia, morison(series.u, series.a, 0.8, 0, analysis.cm))
    np.testing.assert_allclose(series.drag + series.inertia + series.residual, series.force)


@pytest.mark.parametrize("cycles", [1, 1.5])
def test_a_record_with_no_whole_wave_still_has_its_period(cycles):
    angle = 2 * np.pi * np.arange(0, 9 * cycles, 0.05) / 9 + 2
    u, a = np.sin(angle), 2 * np.pi / 9 * np.cos(angle)
    record = mk.Record(0.05, velocity=u, acceleration=a, force=morison(u, a, 0.8, 1.1, 1.8))
    assert mk.analyze(record, PILE).conditions.period == pytest.approx(9, rel=0.04)


@pytest.mark.parametrize("duration", [30, 300])
def test_editing_what_was_handed_out_changes_nothing_else(duration, tmp_path):
    analysis, untouched = (mk.analyze(storm(duration), PILE) for _ in range(2))
    for table in ("intervals", "windows", "waves"):
        getattr(analysis, table).loc[:, ["cd", "time"]] = 7.0
        np.testing.assert_array_equal(analysis.arrays(table)["cd"], untouched.arrays(table)["cd"])
        analysis.arrays(table)["cm"][:] = 7.0
    analysis.summary()["settings"]["ntime"] = 99
    assert analysis.summary() == untouched.summary()
    analysis.save(tmp_path / "store")
    for table in ("intervals", "windows", "waves"):
        stored = getattr(mk.open_results(tmp_path / "store"), table).compute()
        for name in ("cd", "cm", "time"):
            np.testing.assert_array_equal(stored[name], untouched.arrays(table)[name])

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern._base.threads import limited
from morisonkern.hydro._rigs import motion as _reduce
from morisonkern.workflows import _quantile_sketch as _sketch
from morisonkern.workflows import save_sweep
from morisonkern.workflows._sweep import tally as _tally

FILTERS = [mk.LowPass(0.15, 0.1), mk.LowPass(0.6), None]


def statistics(table):
    return {
        "cd_median": table.cd.median(),
        "cd_spread": table.cd.quantile(0.75) - table.cd.quantile(0.25),
        "cm_median": table.cm.median(),
        "cm_spread": table.cm.quantile(0.75) - table.cm.quantile(0.25),
        "negative_share": (table.cd.dropna() < 0).mean(),
        "screened_share": (table.cd + table.cm)[table["flags"] & mk.Flag.NONFINITE == 0]
        .isna()
        .mean(),
        "condition_median": table.condition.median(),
    }


@pytest.mark.parametrize("stride", [1, 3])
def test_cells_match_single_runs(backend, stride):
    record = storm(900)
    record.force[1000:1020] = np.nan
    grid = {
        "filter": FILTERS[1:],
        "lag": [0, 0.07],
        "screen": [None, mk.Screen(0.2)],
        "ntime": [3, 16],
    }
    grid |= {"procedure": ["endpoint", "integral"], "window": [40, None], "weight_power": [0, 2]}
    with pytest.warns(mk.MorisonWarning, match="20 of 18000 samples are missing"):
        dataset = mk.sweep(record, PILE, stride=stride, backend=backend, **grid)
    for picks in np.random.default_rng(0).integers(0, 2, (12, len(grid))):
        index = dict(zip(grid, picks, strict=True))
        chosen = {name: grid[name][i] for name, i in index.items()}
        analysis, cell = mk.analyze(record, PILE, stride=stride, **chosen), dataset.isel(index)
        for prefix, table in (("", analysis.intervals), ("window_", analysis.windows)):
            expected = statistics(table)
            assert {n: cell[prefix + n].item() for n in expected} == pytest.approx(
                expected, rel=1e-9
            )


def test_the_force_error_is_on_a_sample_that_the_solve_did_not_use():
    record = storm(with_acceleration=True)
    analysis = mk.analyze(record, PILE, ntime=6)
    ahead = 6 + round(analysis.settled["window"] / 8)
    u, a, f = (x[ahead:] for x in (record.velocity, record.acceleration, record.force))
    cd, cm = (analysis.intervals[name].to_numpy()[: len(f)] for name in ("cd", "cm"))
    expected = (
        np.nanmedian(abs(mk.hydro.morison_force(u, a, PILE, cd, cm) - f)) / record.force.std()
    )
    assert mk.sweep(record, PILE, ntime=6).force_error.item() == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["heavy tails", "periodic", "repeats", "infinite"])
def test_selected_quartiles_are_exact(kind, backend):
    values = np.random.default_rng(0).standard_cauchy(300_001)
    values[::3] = np.nan
    values[::67] += 5 * (kind == "periodic")
    values = np.round(values) if kind == "repeats" else values
    values[values > 9] = np.inf if kind == "infinite" else 9
    with limited(backend=backend):
        found = _sketch.QuantileSketch.of(values, 5).points[1:4]
    np.testing.assert_allclose(found, np.nanquantile(values, [0.25, 0.5, 0.75]), 1e-14)


def test_each_filter_is_applied_once(monkeypatch):
    calls, real = [], _reduce.filtered
    monkeypatch.setattr(_reduce, "filtered", lambda *given: calls.append(given[2]) or real(*given))
    mk.sweep(storm(), PILE, filter=FILTERS, ntime=[2, 4], lag=[0, 0.1], window=[20, 40])
    assert calls == FILTERS


def test_it_recommends_the_true_lag_and_a_light_filter():
    dataset = mk.sweep(
        storm(900, lag=0.2), PILE, filter=FILTERS[:2], lag=[0, 0.2], ntime=[1, 4, 24]
    )
    chosen = json.loads(dataset.attrs["recommended"])
    assert dataset.force_error.dims == ("filter", "lag", "ntime")
    assert (chosen["filter"], chosen["lag"], chosen["ntime"]) == ("lowpass:0.6", 0.2, 24)
    assert "within 10%" in dataset.attrs["rule"]


def test_an_archive_pools_its_records_and_lists_a_bad_one(tmp_path, monkeypatch):
    monkeypatch.setattr(_tally, "_PIECE", 2500)
    records = [storm(seed=seed, cd=1 + seed / 5) for seed in range(3)]
    for seed, record in enumerate(records):
        frame_of(record).to_parquet(tmp_path / f"{seed}.parquet")
    (tmp_path / "bad.csv").write_text("")
    with pytest.warns(mk.MorisonWarning, match=r"bad\.csv was left out: it is empty"):
        cell = mk.sweep(tmp_path, PILE, ntime=[8, 16]).sel(ntime=16)
    expected = statistics(pd.concat([mk.analyze(x, PILE, ntime=16).intervals for x in records]))
    assert {name: cell[name].item() for name in expected} == pytest.approx(expected, rel=0.002)


def test_saving(tmp_path):
    dataset = mk.sweep(storm(), PILE, filter=FILTERS, ntime=[2, 4], window=[20, None])
    save_sweep(dataset, tmp_path / "a.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc"), dataset)
    save_sweep(dataset, tmp_path / "a.csv")
    rows = pd.read_csv(tmp_path / "a.csv").query("table == 'intervals'")
    np.testing.assert_allclose(rows.cd_median, dataset.cd_median.values.ravel())


@pytest.mark.parametrize(
    ("name", "value"),
    [("ntime", []), ("ntime", [2, 2]), ("filter", ["smooth"]), ("method", "x"), ("dept", 3)],
)
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        mk.sweep(storm(60), PILE, **{name: value})

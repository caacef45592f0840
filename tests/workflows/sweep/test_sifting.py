"""A sweep's single pass, against NumPy's statistics of the table that it does not keep."""

import numpy as np
import pytest
from records import PILE, storm

import morisonkern as mk
from morisonkern.workflows._sweep.sifting import OnePassStatistics

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")


@pytest.fixture
def sifted(monkeypatch):
    """Whether the single pass gave the statistics, for each cell on which it was tried."""
    outcomes, real = [], OnePassStatistics.statistics

    def statistics(sifter, settings):
        found = real(sifter, settings)
        outcomes.append(found is not None)
        return found

    monkeypatch.setattr(OnePassStatistics, "statistics", statistics)
    return outcomes


def from_the_table(record, ntime, stride, **options):
    analysis = mk.analyze(record, PILE, ntime=ntime, stride=stride, **options)
    table, series = analysis.intervals, analysis.series
    ahead = series[ntime + round(analysis.settled["window"] / 8) :: stride]
    u, a, f = (ahead[name].to_numpy() for name in ("u", "a", "force"))
    cd, cm = table.cd.to_numpy(), table.cm.to_numpy()
    rebuilt = cd[: len(u)] * PILE.drag_factor * u * abs(u) + cm[: len(u)] * PILE.inertia_factor * a
    cds, cms = (np.nanquantile(values, [0.25, 0.5, 0.75]) for values in (cd, cm))
    return {
        "cd_median": cds[1],
        "cd_spread": cds[2] - cds[0],
        "cm_median": cms[1],
        "cm_spread": cms[2] - cms[0],
        "negative_share": (cd < 0).sum() / np.isfinite(cd).sum(),
        "screened_share": np.isnan(cd + cm)[table["flags"] & mk.Flag.NONFINITE == 0].mean(),
        "condition_median": np.nanmedian(table.condition),
        "force_error": np.nanmedian(abs(rebuilt - f)) / np.nanstd(series.force),
    }


def assert_matches_the_table(record, ntime=5, stride=1, **options):
    cell = mk.sweep(record, PILE, ntime=ntime, stride=stride, backend="cpp", **options)
    expected = from_the_table(record, ntime, stride, **options)
    assert {name: cell[name].item() for name in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(
    "options",
    [{}, {"screen": None}, {"stride": 3, "screen": 0.2}, {"procedure": "integral", "ntime": 40}],
)
def test_it_gives_the_tables_statistics_across_gaps(sifted, kind, options):
    sea = storm(6000)
    velocity, force = sea.velocity.astype(kind), sea.force.astype(kind)
    velocity[20_000:20_700], force[41_000:41_300] = np.nan, np.nan
    assert_matches_the_table(mk.Record(sea.dt, velocity=velocity, force=force), **options)
    assert sifted == [True]


def test_a_sample_that_misleads_the_brackets_changes_no_result(sifted):
    record = storm(3000)
    record.force[::67] *= 3
    assert_matches_the_table(record)
    assert sifted == [False]

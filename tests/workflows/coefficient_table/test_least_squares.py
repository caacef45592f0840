"""Tables by least squares over each bin's samples."""

import numpy as np
import pandas as pd
import pytest
from truth import Sea, morison

import morisonkern as mk
from morisonkern import CoefficientTable

PILE = mk.Member(0.5)


def analysed(sea, cd=1.1, **options):
    force = sea.force(0.5, cd, noise=0.03)
    return mk.analyze(
        mk.Record(sea.dt, velocity=sea.u, acceleration=sea.a, force=force), PILE, **options
    ), force


def test_each_cell_is_the_fit_of_its_own_samples(backend):
    sea = Sea(0)
    analysis, force = analysed(sea, backend=backend)
    cells = CoefficientTable.build(
        analysis, "re_instant", bins={"re_instant": [-1e7, -4e5, 0, 3e5, 1e7]}
    ).to_frame()
    design = np.column_stack((morison(sea.u, sea.a, 0.5, 1, 0), morison(sea.u, sea.a, 0.5, 0, 1)))
    reynolds = sea.u * 0.5 / 1.19e-6
    assert len(cells) == 4
    for cell in cells.itertuples():
        inside = (reynolds >= cell.re_instant_from) & (reynolds < cell.re_instant_to)
        solution, squares = np.linalg.lstsq(design[inside], force[inside])[:2]
        white = np.sqrt(
            squares / inside.sum() * np.diag(np.linalg.inv(design[inside].T @ design[inside]))
        )
        assert (cell.cd_raw, cell.cm_raw) == pytest.approx(solution, rel=1e-9)
        assert (white <= np.array([cell.cd_stderr, cell.cm_stderr])).all()


def test_a_dependence_on_phase_in_an_irregular_sea_is_found():
    sea = Sea(1)
    crossings = np.flatnonzero((sea.u[:-1] < 0) & (sea.u[1:] >= 0)) + 0.5
    phase = 2 * np.pi * np.interp(np.arange(sea.count), crossings, np.arange(len(crossings)))
    analysis, _ = analysed(sea, 1 + 0.25 * np.cos(2 * phase))
    table, bins = CoefficientTable.build(analysis, "phase"), analysis.diagnosis.phase
    assert (table.varies, table.shares_cm) == ({"cd": True, "cm": False}, False)
    for found in (table.to_frame(), pd.DataFrame(bins)):
        assert found.cd.count() > 12
        assert abs(found.cd - 1 - 0.25 * np.cos(4 * np.pi * found.phase)).max() < 0.05
        assert abs(found.cm / 1.8 - 1).max() < 0.03
    assert "Cd depends significantly on the wave's phase" in str(analysis.diagnosis)


@pytest.mark.parametrize(
    ("procedure", "rate"), [("endpoint", 4), ("endpoint", 100), ("average", 50), ("integral", 50)]
)
def test_a_store_and_a_frame_of_intervals_are_fitted_too(tmp_path, procedure, rate):
    analysis, _ = analysed(Sea(2, rate=rate, duration=600), parameters="phase", procedure=procedure)
    analysis.save(tmp_path)
    for source in (tmp_path, analysis.intervals):
        table = CoefficientTable.build(source, "phase")
        cells = table.to_frame()
        assert (table.statistic, table.varies) == ("least_squares", {"cd": False, "cm": False})
        assert cells.cd.count() >= 16
        assert np.nanmax(abs(cells[["cd", "cm"]] / [1.1, 1.8] - 1)) < 0.04


def test_sums_merge_exactly_and_survive_saving(tmp_path):
    frames = [
        analysed(Sea(seed, duration=400), parameters="phase")[0].intervals for seed in range(2)
    ]
    CoefficientTable.build(frames[0], "phase").save(tmp_path / "a.json")
    merged = CoefficientTable.load(tmp_path / "a.json").merge(
        CoefficientTable.build(frames[1], "phase")
    )
    whole = CoefficientTable.build(pd.concat(frames), "phase")
    pd.testing.assert_frame_equal(merged.to_frame(), whole.to_frame(), rtol=1e-7)


def test_a_table_of_medians_still_merges_with_a_default_one():
    analysis, _ = analysed(Sea(3, duration=400))
    medians = CoefficientTable.build(analysis, "phase", statistic="median")
    with pytest.warns(mk.MorisonWarning, match="only medians"):
        merged = medians.merge(CoefficientTable.build(analysis, "phase"))
    assert merged.statistic == "median"
    assert merged.to_frame().cd_count.tolist() == (2 * medians.to_frame().cd_count).tolist()


def test_an_uncertain_bin_does_not_report_its_own_value():
    table = CoefficientTable.build(analysed(Sea(4, shape="regular", hs=3))[0], "phase")
    cell = table.to_frame().iloc[0]
    assert cell.cd_stderr > 0.05
    assert np.isnan(cell.cd) or cell.cd == pytest.approx(1.1, rel=0.01)
    assert table.lookup(phase=0.02)[:2] == pytest.approx((1.1, 1.8), rel=0.01)


def test_noise_in_regular_waves_makes_no_dependence_on_kc():
    sea = Sea(5, shape="regular", hs=4)
    record = mk.Record(
        sea.dt, velocity=sea.u + sea.meter_noise("turbulent", 0.1), force=sea.force(0.5)
    )
    assert CoefficientTable.build(mk.analyze(record, PILE), "kc").varies == {
        "cd": False,
        "cm": False,
    }


def test_bare_coefficients_cannot_be_fitted():
    rows = pd.DataFrame({"kc": [1.0, 2], "cd": 1.0, "cm": 2.0, "flags": 0})
    with pytest.raises(ValueError, match="least_squares needs"):
        CoefficientTable.build(rows, "kc", statistic="least_squares")

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from records import PILE, storm

import morisonkern as mk
from morisonkern import CoefficientTable, Flag
from morisonkern.workflows import predict_force, score_table

VARYING = [
    lambda phase: 1 + 0.6 * np.sin(phase + 0.7) + 0.4 * np.cos(2 * phase),
    lambda phase: 1 + 0.5 * np.sin(2 * phase),
    lambda phase: 1 + 0.5 * np.cos(phase),
]
SLENDER = mk.Member(0.4)


def plane(count=40_000, seed=0):
    kc, re = np.random.default_rng(seed).uniform([[5], [1]], [[25], [3]], (2, count))
    return pd.DataFrame({"kc": kc, "re": re, "cd": kc / 10 + re, "cm": 2 - kc / 50, "flags": 0})


def test_cells_hold_the_count_median_and_spread_of_their_rows():
    analysis = mk.analyze(storm(600), PILE, parameters=["kc", "regime"])
    table = CoefficientTable.build(
        analysis, ["kc", "regime"], bins={"kc": [0, 10, 20, 90]}, statistic="median"
    )
    rows = analysis.intervals[analysis.intervals["flags"] & Flag.EDGE == 0]
    cells = table.to_frame()
    assert len(cells) == 12
    for cell in cells.itertuples():
        cd = rows.cd[
            (rows.kc >= cell.kc_from) & (rows.kc < cell.kc_to) & (rows.regime == cell.regime)
        ]
        expected = cd.count(), cd.median(), cd.quantile(0.75) - cd.quantile(0.25)
        assert (cell.cd_count, cell.cd, cell.cd_spread) == pytest.approx(expected)
    on_demand = CoefficientTable.build(
        mk.analyze(storm(600), PILE), table.parameters, bins=table.edges, statistic="median"
    )
    pd.testing.assert_frame_equal(on_demand.to_frame(), cells)


def test_lookup_interpolates_and_never_extrapolates():
    rows = plane().query("not (kc > 15 and re > 2)")
    edges = {"kc": [0, 7.5, 10, 12.5, 15, 20, 99], "re": [1, 1.5, 2, 2.5, 3]}
    table = CoefficientTable.build(rows, ["kc", "re"], bins=edges)
    found = table.lookup(kc=[8, 11.3, 4, 26, 20, np.nan, 10], re=[1.4, 2.2, 2, 1.5, 2.7, 2, 3.1])
    np.testing.assert_allclose(found.cd, [2.2, 3.33, *[np.nan] * 5], atol=0.015)
    assert found.flags.tolist() == [0, 0, *[Flag.OUTSIDE_TABLE] * 5]
    with pytest.raises(TypeError, match="kc, re"):
        table.lookup(kc=8)


def test_phase_wraps_round():
    phase = np.linspace(0, 1, 5000, endpoint=False)
    rows = pd.DataFrame({"phase": phase, "cd": np.sin(2 * np.pi * phase), "cm": np.nan, "flags": 0})
    found = CoefficientTable.build(rows, "phase").lookup(phase=[0, 0.005, 0.995])
    np.testing.assert_allclose(found.cd, [0, 0.0314, -0.0314], atol=0.002)
    assert (found.flags == Flag.DRAG_ONLY).all()


def test_merged_tables_are_the_table_of_all_their_rows():
    parts = [plane(2000, seed).assign(cd=lambda x, s=seed: x.cd + s / 20) for seed in range(30)]
    whole = CoefficientTable.build(pd.concat(parts), "kc", bins=3)
    merged = CoefficientTable.build(parts[0], "kc", bins=whole.edges)
    for part in parts[1:]:
        merged = merged.merge(CoefficientTable.build(part, "kc", bins=whole.edges))
    pd.testing.assert_frame_equal(merged.to_frame(), whole.to_frame(), rtol=0.005)
    with pytest.raises(ValueError, match="bins differ in kc"):
        merged.merge(CoefficientTable.build(parts[0], "kc"))


def test_a_store_gives_the_table_of_its_analysis(tmp_path):
    storm(1200).to_csv(tmp_path / "a.csv")
    store = mk.process_archive(
        tmp_path / "a.csv", PILE, tmp_path / "out", chunk=3000, parameters="phase"
    )
    analysis = mk.analyze(mk.read(tmp_path / "a.csv"), PILE)
    ours, theirs = (
        CoefficientTable.build(x, "phase", bins=6, statistic="median").to_frame()
        for x in (store, analysis)
    )
    pd.testing.assert_frame_equal(ours, theirs, rtol=0.03)
    assert ours.cd_count.tolist() == theirs.cd_count.tolist()
    with pytest.raises(ValueError, match="no column regime"):
        CoefficientTable.build(store, "regime")


def test_saving_and_loading(tmp_path):
    table = CoefficientTable.build(plane(), ["kc", "re"], bins={"kc": [0, 1, 10, 30]})
    table.save(path := tmp_path / "table.json")
    pd.testing.assert_frame_equal(CoefficientTable.load(path).to_frame(), table.to_frame())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    with pytest.raises(ValueError, match="format version 2"):
        CoefficientTable.load(path)
    path.write_text("[]")
    with pytest.raises(ValueError, match="not a coefficient table"):
        CoefficientTable.load(path)


def test_a_version_1_table_still_opens():
    table = CoefficientTable.load(Path(__file__).parents[2] / "data" / "table-v1.json")
    assert table.lookup(kc=15)[:2] == pytest.approx((1.5, 1.7))


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("cd", VARYING)
def test_it_halves_the_error_where_cd_varies_with_phase(cd, regular):
    record = mk.simulate(SLENDER, cd=cd, noise=0.02, regular=regular, duration=2400)
    score = score_table(mk.analyze(record, SLENDER), "phase")
    assert score.better
    assert score.gain >= 0.5


@pytest.mark.parametrize("noise", [0, 0.01, 0.1])
@pytest.mark.parametrize("table", ["intervals", "windows"])
def test_it_reports_no_gain_where_the_coefficients_are_constant(noise, table):
    score = score_table(mk.analyze(storm(1200, noise=noise), PILE), ["phase"], table=table)
    assert not score.better
    assert "no gain" in str(score)


def test_the_score_does_not_learn_from_the_waves_it_is_tested_on():
    first, second = (mk.simulate(SLENDER, cd=cd, noise=0.01) for cd in (1.0, VARYING[1]))
    first.force[12_400:] = second.force[12_400:]
    assert not score_table(mk.analyze(first, SLENDER), "phase").better


def test_a_force_is_predicted_from_another_records_kinematics():
    past, future = (mk.simulate(SLENDER, cd=VARYING[0], regular=True, height=h) for h in (6, 5.8))
    analysis, true, future.force = mk.analyze(past, SLENDER), future.force, None
    found = predict_force(CoefficientTable.build(analysis, "phase", bins=48), future, SLENDER)
    np.testing.assert_array_equal(np.isnan(found.force), found.flags & Flag.OUTSIDE_TABLE != 0)
    assert np.isnan(found.force).mean() < 0.15
    assert np.nanstd(found.force - true) < 0.06 * true.std()
    with pytest.raises(ValueError, match="kinematics alone"):
        predict_force(CoefficientTable.build(analysis, "force_to_peak"), future, SLENDER)

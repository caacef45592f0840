import copy
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pages import HOSTILE, Page

import morisonkern as mk
from morisonkern import report
from morisonkern.report._pages.html import tables_that_fit

MEMBER = mk.Member(0.1, fluid=mk.Fluid(1000, 1e-6))
# Each run's file, label, period and KC. Its Cd is 1 + KC / 100.
RUNS = [
    ("a.csv", "_smooth", 2.0, 6),
    ("b&<i>.csv", HOSTILE, 1.0, 12),
    ("c.csv", "$5 or $6", 2.02, 20),
    ("d.csv", "_smooth", 1.0, 1),
]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("runs"), np.arange(0, 20, 0.02)
    for file, _, period, kc in RUNS:
        omega, speed = 2 * np.pi / period, kc * 0.1 / period
        u, a = speed * np.sin(omega * time), speed * omega * np.cos(omega * time)
        force = 50 * (1 + kc / 100) * u * abs(u) + 1.8 * 1000 * np.pi * 0.05**2 * a
        force += 0.02 * force.std() * np.random.default_rng(kc).standard_normal(len(time))
        mk.Record(0.02, velocity=u, force=force).to_csv(folder / file)
    rows = [(file, label) for file, label, *_ in RUNS] + [("lost.csv", "none")]
    pd.DataFrame(rows, columns=["file", "_model"]).to_csv(folder / "sheet.csv", index=False)
    with pytest.warns(mk.MorisonWarning):
        return mk.workflows.campaign(folder / "sheet.csv", MEMBER)


def test_runs_of_nearly_one_beta_make_a_series_with_95_percent_bars(campaign):
    ax = report.plot_campaign(campaign, Figure().subplots())
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["β = 4980", "β = 10000", "hollow: not to be trusted"]
    slow, fast, doubtful = ax.containers
    assert np.array(slow.lines[0].get_data(), float) == pytest.approx(
        np.array([[6, 20], [1.06, 1.2]]), rel=0.01
    )
    bar = fast.lines[2][0].get_segments()[0][:, 1]
    assert np.ptp(bar) == pytest.approx(2 * 1.96 * campaign.runs.cd_stderr[1])
    assert doubtful.lines[0].get_markerfacecolor() == "white"


def test_labels_stay_text_in_the_figure(campaign, tmp_path):
    report.save_figure(campaign, tmp_path / "chart.svg", by="_model", reference="dnv")
    texts = list(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())
    for label in ("_smooth", HOSTILE, "$5 or $6"):
        assert f"_model = {label}" in texts
    assert "DNV-RP-C205, smooth" in texts


def with_runs(campaign, **columns):
    changed = copy.copy(campaign)
    vars(changed)["runs"] = campaign.runs.assign(**columns)
    return changed


def test_the_bars_are_the_combined_uncertainty_where_there_is_one(campaign):
    def drawn(widths):
        changed = with_runs(campaign, cd_uncertainty=widths, cm_uncertainty=widths)
        ax = report.plot_campaign(changed, Figure().subplots())
        bars = ax.containers[0].lines[2][0].get_segments()
        return [np.ptp(bar[:, 1]) / 2 for bar in bars], ax.get_legend().get_title().get_text()

    random = 1.96 * campaign.runs.cd_stderr[2]
    bars, words = drawn([0.05, 0.06, 0.07, 0.08, np.nan])
    assert (bars, "combined uncertainty" in words) == (pytest.approx([0.05, 0.07]), True)
    bars, words = drawn([0.05, 0.06, np.nan, 0.08, np.nan])
    assert (bars, "or else" in words) == (pytest.approx([0.05, random]), True)
    assert "random error alone" in drawn(np.nan)[1]


@pytest.mark.parametrize("far", [4, 300, -40, 1e12])
def test_a_wild_run_is_in_view_and_does_not_flatten_the_others(campaign, far):
    changed = with_runs(campaign, cd=[0.6, 1.0, 1.2, far, np.nan])
    ax = report.plot_campaign(changed, Figure().subplots())
    ax.figure.draw_without_rendering()
    points = changed.runs[["kc", "cd"]].dropna().to_numpy()
    heights = (ax.transData - ax.transAxes).transform(points)[:, 1]
    assert ((heights > 0) & (heights < 1)).all()
    assert np.ptp(heights[:3]) > 0.1


def test_many_labels_split_the_table_and_lose_no_cell():
    header = ["file", *(f"label{i}" for i in range(30))]
    rows = [["a.csv", *(f"value{i}" for i in range(30))], ["lost.csv", "Failed"]]
    parts = tables_that_fit(header, rows, split=4)
    assert len(parts) == 4
    assert all("a.csv" in part for part in parts)
    assert all("".join(parts).count(f">{x}<") == 1 for x in (*header[1:], *rows[0][1:], *rows[1]))
    assert len(tables_that_fit(header[:8], [rows[0][:8]], split=4)) == 1


def test_the_page_has_each_run_and_keeps_labels_as_text(campaign, tmp_path):
    report.write_report(campaign, tmp_path / "page.html", by=["_model", "beta"])
    page = Page((tmp_path / "page.html").read_text("utf-8"))
    assert not set(page.tags) & {"script", "b", "i"}
    assert page.tags.count("svg") == len(RUNS)
    assert page.has_in_order("KC 1 to 20", "lost.csv failed", "against KC", "b&<i>.csv", HOSTILE)


def test_mistakes_are_named(campaign, tmp_path):
    with pytest.raises(ValueError, match="by must be one of file, _model"):
        report.write_report(campaign, tmp_path / "page.html", by="colour")
    with pytest.raises(ValueError, match=r"\.pdf, \.svg or \.png"):
        report.save_figure(campaign, tmp_path / "chart.doc")
    assert list(tmp_path.iterdir()) == []

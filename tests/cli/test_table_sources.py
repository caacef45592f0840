"""``morisonkern table`` on several sources, each a regular flow with a KC and a Cd of its own."""

import gc
import json
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import morisonkern as mk
from morisonkern.cli._commands import table
from morisonkern.workflows._coefficient_table.gather import edges_across

# For a diameter of 1 m and a period of 4 s.
CD_AT_KC = {5: 1.0, 10: 1.6, 20: 1.3}
OPTIONS = "--diameter", 1, "--density", 1000, "--by", "kc"


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs").mkdir()
    time = np.arange(800) / 20
    for kc, cd in CD_AT_KC.items():
        u = kc / 4 * np.sin(np.pi / 2 * time + 1)
        a = kc / 4 * np.pi / 2 * np.cos(np.pi / 2 * time + 1)
        force = 500 * cd * u * abs(u) + 1.8 * 1000 * np.pi / 4 * a
        frame = pd.DataFrame({"time": time, "velocity": u, "force": force})
        frame.to_csv(f"runs/{kc}.csv", index=False)


@pytest.fixture
def built(command):
    def run(*arguments):
        status, out, err = command("table", *arguments, *OPTIONS, "--json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return run


def values_in(found):
    return sum(cell["cm_count"] for cell in found["cells"])


def count_of(built, kc):
    return values_in(built(f"runs/{kc}.csv", "--bins", "kc=0:50"))


@pytest.mark.parametrize("sources", ["runs", "runs/*.csv", "runs/10.csv runs/20.csv runs/5.csv"])
def test_automatic_bins_span_every_source(built, sources):
    found = built(*sources.split())
    cells = pd.DataFrame(found["cells"])
    assert (cells.kc_from.min(), cells.kc_to.max()) == pytest.approx((5, 20), rel=0.01)
    assert (found["left_out"], values_in(found)) == (0, sum(count_of(built, x) for x in CD_AT_KC))
    assert list(cells.kc) == pytest.approx(list(CD_AT_KC), rel=0.01)
    assert list(cells.cd_raw) == pytest.approx(list(CD_AT_KC.values()), rel=0.01)


def test_automatic_edges_fall_between_clusters_and_else_share_equally():
    random = np.random.default_rng(0)

    def inner_edges(sources):
        frames = [pd.DataFrame({"kc": x, "cd": 1.0, "cm": 2.0, "flags": 0}) for x in sources]
        return edges_across(lambda: frames, True, ["kc"], 6, "waves", None)["kc"][1:-1]

    runs = [kc * random.normal(1, 0.001, 500) for kc in (4, 8, 14, 24)]
    shares = [np.mean(np.concatenate(runs) < edge) for edge in inner_edges(runs)]
    assert shares == [0.25, 0.5, 0.75]
    bursts = [random.rayleigh(size, 50) for size in np.linspace(2, 20, 300)]
    shares = [np.mean(np.concatenate(bursts) < edge) for edge in inner_edges(bursts)]
    assert shares == pytest.approx(np.arange(1, 6) / 6, abs=0.02)


def test_values_outside_given_edges_are_counted(built):
    found, outside = built("runs", "--bins", "kc=7:15:25"), count_of(built, 5)
    assert [cell["cd"] for cell in found["cells"]] == pytest.approx([1.6, 1.3], rel=0.01)
    assert found["left_out"] == outside
    assert f"leaves out {outside} of {outside + values_in(found)} values" in found["warnings"][0]


def test_values_outside_a_saved_table_are_counted_wherever_it_stands(built):
    saved = built("runs/5.csv", "--bins", "kc=0:8", "--out", "t.json")
    for sources in (["t.json", "runs/20.csv"], ["runs/20.csv", "t.json"]):
        found = built(*sources)
        assert (found["cells"], found["left_out"]) == (saved["cells"], count_of(built, 20))


def test_python_warns_of_values_outside_the_edges():
    rows = pd.DataFrame({"kc": [1.0, 2, 3, 9], "cd": 1.0, "cm": 2.0, "flags": 0})
    with pytest.warns(mk.MorisonWarning, match=r"leaves out 1 of 4 values \(25%\).* kc 0 to 5"):
        mk.CoefficientTable.build(rows, "kc", bins={"kc": [0, 5]})


def test_a_bad_file_is_left_out_of_a_folder_but_not_if_it_is_named(command, built):
    whole = built("runs")
    Path("runs/notes.txt").write_text("nothing")
    status, out, err = command("table", "runs", *OPTIONS, "--json")
    assert (status, json.loads(out)["cells"]) == (3, whole["cells"])
    assert "notes.txt: it has no rows of numbers" in err
    assert command("table", "runs/5.csv", "runs/notes.txt", *OPTIONS)[0] == 1


def test_analyses_do_not_pile_up(built, monkeypatch):
    analysed, alive, most = table.analysed, weakref.WeakSet(), []

    def watched(*arguments, **keywords):
        gc.collect(1)
        most.append(len(alive))
        alive.add(analysis := analysed(*arguments, **keywords))
        return analysis

    monkeypatch.setattr(table, "analysed", watched)
    built("runs", "runs")
    assert (len(most), max(most)) == (12, 1)

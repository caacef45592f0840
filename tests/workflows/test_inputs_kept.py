"""Saving a result over one of its own inputs keeps the original."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import morisonkern as mk
from morisonkern.cli import main
from morisonkern.report import _page
from morisonkern.workflows._archive.jobs import find_files

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
PILE = mk.Member(0.1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A simulated member that is driven in water and in air, a sheet, and reference data."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_page, "_picture", lambda chart, width: "")  # Drawing is slow.
    phase = np.pi * 0.05 * np.arange(600)
    u, a = 0.5 * np.cos(phase), -0.5 * np.pi * np.sin(phase)
    mk.Record(0.05, body_velocity=u, force=-2 * a).to_csv("tare.csv")
    mk.Record(0.05, body_velocity=u, force=-10 * a - 60 * u * abs(u)).to_csv("run.csv")
    Path("sheet.csv").write_text("file,diameter,tare\nrun.csv,0.1,tare.csv\n")
    Path("points.csv").write_text("kc,cd\n10,1.2\n")


def analysis():
    return mk.analyze(mk.read("run.csv"), PILE, tare="tare.csv")


def campaign():
    return mk.workflows.campaign("sheet.csv")


def store():
    return mk.process_archive("run.csv", PILE, "store", tare="tare.csv")


def sweep():
    return mk.sweep("run.csv", PILE, ntime=[2, 4], tare="tare.csv")


def store_of_sensors():
    return mk.process_archive("run.csv", PILE, "store", sensors={"top": {"tare": "tare.csv"}})


def sweep_of_record():
    return mk.sweep(mk.read("run.csv"), PILE, ntime=[2, 4], tare=mk.read("tare.csv"))


def report(result):
    return lambda path: mk.report.write_report(result, path, reference="points.csv")


RUN = ["run.csv", "tare.csv"]
WRITERS = {
    "record": (lambda: mk.read("run.csv", start=1).to_csv, ["run.csv"]),
    "campaign": (lambda: campaign().save, [*RUN, "sheet.csv"]),
    "sweep": (lambda: partial(mk.workflows.save_sweep, sweep()), RUN),
    "table of a record": (lambda: mk.CoefficientTable.build(analysis(), "phase").save, RUN),
    "table of a sheet": (lambda: mk.CoefficientTable.build("sheet.csv", "kc").save, ["sheet.csv"]),
    "store": (lambda: store().to_csv, RUN),
    "store of sensors": (lambda: store_of_sensors().to_csv, RUN),
    "sweep of a record": (lambda: partial(mk.workflows.save_sweep, sweep_of_record()), RUN),
    "analysis report": (lambda: report(analysis()), ["points.csv", *RUN]),
    "campaign report": (lambda: report(campaign()), [*RUN, "sheet.csv"]),
    "store report": (lambda: report(store()), [*RUN, "store/manifest.json"]),
}


def originals():
    return sorted(Path().rglob(".*.original*"))


@pytest.mark.parametrize("name", WRITERS)
def test_an_input_is_kept_and_another_file_is_not(name):
    make, inputs = WRITERS[name]
    write = make()
    write("out.csv")
    write("out.csv")
    assert not originals()
    found = find_files([".", "*"])
    for path in map(Path, inputs):
        before, kept = path.read_bytes(), path.with_name(f".{path.name}.original")
        with pytest.warns(mk.MorisonWarning, match=f"was an input.*{kept.name}"):
            write(path)
        assert kept.read_bytes() == before != path.read_bytes()
        if name.endswith("report"):
            kept.replace(path)  # The next report reads it again.
    assert find_files([".", "*"]) == found


@pytest.mark.parametrize("has_links", [True, False])
def test_no_original_is_ever_replaced(monkeypatch, has_links):
    def refuse(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    versions = []
    for start in (1, 2):
        versions.append(Path("run.csv").read_bytes())
        mk.read("run.csv", start=start).to_csv("run.csv")
    assert [path.read_bytes() for path in originals()] == versions


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_an_input_is_known_from_another_folder_and_through_a_link(monkeypatch):
    record, before = mk.read("run.csv", start=1), Path("run.csv").read_bytes()
    os.mkdir("other")
    monkeypatch.chdir("other")
    os.symlink("../run.csv", "link.csv")
    with warnings.catch_warnings(action="error"), pytest.raises(mk.MorisonWarning):
        record.to_csv("link.csv")
    assert Path("../.run.csv.original").read_bytes() == before


def test_a_merged_table_keeps_the_one_that_was_loaded():
    table = mk.CoefficientTable.build(analysis(), "phase")
    table.save("table.json")
    before = Path("table.json").read_bytes()
    table.merge(mk.CoefficientTable.load("table.json")).save("table.json")
    assert Path(".table.json.original").read_bytes() == before


@pytest.mark.parametrize(
    "line",
    [
        "analyze run.csv --diameter 0.1 --tare tare.csv --report",
        "sweep run.csv --diameter 0.1 --tare tare.csv --out",
        "table run.csv --diameter 0.1 --by kc --tare tare.csv --out",
        "campaign plain.csv --tare tare.csv --out",
        "campaign sheet.csv --out",
        "table sheet.csv --by kc --out",
        "archive run.csv --diameter 0.1 --out store --tare tare.csv --report",
        "archive run.csv --diameter 0.1 --out store --sensor top:tare=tare.csv --report",
        "sweep run.csv --diameter 0.1 --sensor top:tare=tare.csv --out",
        "campaign mistaken.csv --out",
    ],
)
def test_a_command_refuses_to_replace_a_tare(line, capsys):
    Path("plain.csv").write_text("file,diameter\nrun.csv,0.1\n")
    Path("mistaken.csv").write_text("file,diameter,tare\nabsent.csv,wide,tare.csv\n")
    with pytest.raises(SystemExit, match="1"):
        main([*line.split(), "tare.csv", "--overwrite"])
    assert "tare.csv is an input" in capsys.readouterr().err

"""No command destroys a file that is not its own earlier output."""

import gzip
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from records import PILE
from stores import burst, contents, tower

import morisonkern as mk
from morisonkern.report import _page


@pytest.fixture(autouse=True)
def records(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_page, "figure", lambda *_: "")  # Drawing takes seconds.
    tower(tmp_path / "tower", 2)


@pytest.fixture
def run(command):
    return lambda line: command(*shlex.split(line), "--diameter", 0.8)


@pytest.mark.parametrize(
    "line",
    [
        "archive --out res --report tower/0.csv tower/1.csv",
        "analyze --report tower/0.csv tower/1.csv",
        "sweep --out tower/0.csv tower/1.csv",
        "sweep --report tower/0.csv tower/1.csv",
        "table --out tower/0.csv tower/1.csv",
    ],
)
def test_a_record_is_replaced_only_with_overwrite(run, tmp_path, line):
    before = contents(tmp_path)
    status, _, err = run(line)
    assert (status, "tower/0.csv exists, and is not a" in err) == (1, True)
    assert contents(tmp_path) == before
    assert run(f"{line} --overwrite")[0] == 0
    assert Path("tower/0.csv").read_bytes() != before["tower/0.csv"]


def test_the_demo_is_guarded_too(command):
    assert "--overwrite" in command("demo", "--report", "tower/0.csv")[2]


@pytest.mark.parametrize(
    "line",
    [
        "archive tower --out res --csv --report res/report.html",
        "analyze tower/0.csv --out res --csv --report report.html",
        "sweep tower --out cells.csv --report report.html",
        "sweep tower --out cells.nc",
        "table tower/0.csv --out table.json",
        "table tower/0.csv --statistic median --out table.csv",
        "table tower/0.csv --out table.csv",
    ],
)
def test_a_command_replaces_its_own_earlier_output(run, line):
    assert (run(line)[::2], run(line)[::2]) == ((0, ""), (0, ""))


def test_an_output_of_another_kind_is_not_replaced(run):
    run("sweep tower --out cells.csv")
    assert "is not a coefficient table" in run("table tower/0.csv --out cells.csv")[2]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("archive tower --out res --report res/manifest.json", "belongs to the result store"),
        ("archive tower --out new --report new/manifest.json", "belongs to the result store"),
        ("sweep tower --report res/sources-1.jsonl", "belongs to the result store"),
        ("table tower/0.csv --out res/waves/table.csv", "belongs to the result store"),
        ("analyze res/waves.csv --out res --csv", "is an input"),
        ("archive tower --out res --report tower/0.csv", "is an input"),
        ("archive tower --out res --csv --report res/waves.csv", "two outputs"),
        ("sweep tower --out a.csv --report a.csv", "two outputs"),
        ("archive tower --out new --report new", "two outputs"),
        ("archive tower --out s3://bucket/res", "is a URL"),
        ("analyze tower/0.csv --out s3://bucket/res", "is a URL"),
        ("sweep tower --out gs://bucket/a.csv", "is a URL"),
        ("sweep tower --scratch gs://bucket/a", "is a URL"),
        ("archive 's3://bucket/*.csv' --out new", "is a URL"),
        ("analyze s3://bucket/a.csv", "is a URL"),
        ("table s3://bucket/a.json", "is a URL"),
    ],
)
def test_not_even_overwrite_allows(run, tmp_path, line, problem):
    run("archive tower --out res")
    burst(5).to_csv("res/waves.csv")
    before, names = contents(tmp_path), os.listdir()
    status, _, err = run(f"{line} --overwrite")
    assert (status, problem in err) == (1, True)
    assert (contents(tmp_path), os.listdir()) == (before, names)


def test_python_refuses_urls_too():
    analysis, url = mk.analyze(burst(0), PILE), "s3://bucket/a"
    for call in (
        lambda: mk.process_archive("tower", PILE, url),
        lambda: mk.process_archive(url, PILE, "out"),
        lambda: mk.sweep(url, PILE),
        lambda: mk.read(url),
        lambda: mk.open_results(url),
        lambda: analysis.save(url),
        lambda: burst(0).to_csv(url),
    ):
        with pytest.raises(ValueError, match="is a URL"):
            call()
    assert os.listdir() == ["tower"]


def test_overwrite_replaces_a_result_that_had_other_settings(run):
    run("analyze tower/0.csv --out res")
    assert "set --overwrite" in run("analyze tower/0.csv --out res --ntime 8")[2]
    changed = "--ntime 8 --tables waves --parameters all"
    assert run(f"analyze tower/0.csv --out res {changed} --overwrite")[0] == 0
    store = mk.open_results("res")
    assert (store.complete, store.settings["ntime"], len(store.sources)) == (True, 8, 1)
    assert [path.parent.name for path in Path("res").glob("*/*.parquet")] == ["waves"]
    before = contents(Path("res"))
    assert "other sources too" in run("analyze tower/1.csv --out res --overwrite")[2]
    assert contents(Path("res")) == before


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("analyze tower/0.csv --out results.csv", "results.csv will be a folder"),
        ("archive tower --out results.parquet", "results.parquet will be a folder"),
        ("analyze tower/0.csv --report x.pdf", "x.pdf will be an HTML page"),
        ("table tower/0.csv --out x.xlsx", "x.xlsx will be JSON"),
    ],
)
def test_a_name_that_suggests_another_format_gets_one_warning(run, line, warning):
    status, _, err = run(line)
    assert (status, err.count(warning)) == (0, 1)


@pytest.mark.parametrize("line", ["archive tower --out res", "sweep tower"])
def test_the_same_error_is_printed_once(run, line):
    for number in range(3):
        Path(f"tower/bad{number}.csv").write_text("")
    status, out, err = run(line)
    assert (status, err.count("\n"), out.count("it is empty") <= 1) == (3, 1, True)
    assert "bad0.csv and 2 more: it is empty" in err


def test_the_command_says_what_moved(run):
    run("archive tower --out res")
    os.rename("tower", "mast")
    assert "Moved, and counted once" in run("archive mast --out res")[1]


def test_a_record_is_written_whole_or_not_at_all(monkeypatch):
    before = contents(Path("tower"))

    def disk_fills(path, *_, **__):
        Path(path).write_text("time")
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(np, "savetxt", disk_fills)
        with pytest.raises(OSError, match="No space"):
            burst(5).to_csv("tower/0.csv")
    assert contents(Path("tower")) == before
    burst(0).to_csv("a.csv.gz")
    assert gzip.decompress(Path("a.csv.gz").read_bytes()) == before["0.csv"]
    os.symlink("tower/1.csv", "link.csv")
    burst(0).to_csv("link.csv")
    assert Path("tower/1.csv").read_bytes() == before["0.csv"]

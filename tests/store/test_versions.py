"""Stores of every format version open, and those of version 1 are upgraded when written to."""

import json
import os
import shutil
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from records import PILE
from stores import (
    analyses,
    archive,
    as_kills_would_leave,
    burst,
    contents,
    gzipped,
    listed_rows,
    tower,
)

import morisonkern as mk
from morisonkern._store.entries import in_order
from morisonkern._store.manifest import read_contents
from morisonkern.io import StoreError
from morisonkern.workflows._archive.planning.changes import _old_fault

DATA = Path(__file__).parents[1] / "data"
LATER_COLUMNS = ["heading", "point_of_action"]


def version_1(sources, out, complete=True, **options):
    """A store laid out as release 0.1.0 did it, with its keys and its columns."""
    made = archive(sources, f"{out}-new", **options)[0]
    released = json.loads((DATA / "store-v1" / "manifest.json").read_text())
    manifest = {key: made.manifest[key] for key in released}
    manifest |= {"format_version": 1, "complete": complete}
    names = [name for name in manifest["columns"]["waves"] if name not in LATER_COLUMNS]
    manifest["columns"] = {"waves": names}
    (out / "waves").mkdir(parents=True)
    for entry in manifest["sources"]:
        for key in set(entry) - set(released["sources"][0]):
            del entry[key]
        for file in entry["files"]:
            del file["checksum"]
        (piece,) = entry["parts"]["waves"]
        rows = pq.read_table(made.path / "waves" / piece["file"], columns=names)
        path = out / "waves" / f"{entry['key']}-00000000.parquet"
        pq.write_table(rows.slice(piece["first_row"], piece["rows"]), path)
        part = {"file": path.name, "rows": piece["rows"], "bytes": path.stat().st_size}
        entry["parts"] = {"waves": [part]}
    (out / "manifest.json").write_text(json.dumps(manifest))
    return out


def assert_rows(store, expected):
    assert (store.complete, store.manifest["format_version"]) == (True, 3)
    pd.testing.assert_frame_equal(listed_rows(store.path), expected)
    assert sorted(pd.read_parquet(store.path / "waves").cd) == sorted(expected.cd)


def fresh_rows(sources, out, **options):
    return listed_rows(archive(sources, out, **options)[0].path).drop(columns=LATER_COLUMNS)


def test_a_version_1_store_opens_whole_and_is_not_written_to(tmp_path):
    before = contents(folder := shutil.copytree(DATA / "store-v1", tmp_path / "old"))
    store = mk.open_results(folder)
    waves = store.waves.compute()
    assert (len(store.intervals), len(store.windows), len(waves)) == (116, 101, 5)
    assert waves.cd.tolist() == pytest.approx([1.1] * 5)
    assert waves.timestamp[0] == pd.Timestamp("2024-05-01 00:00:04")
    assert (store.sources.cm[0], store.sources.samples[0]) == (pytest.approx(1.8), 120)
    conditions = store.sources[["period", "velocity_amplitude", "kc", "re", "beta", "ca"]]
    assert conditions.isna().all(axis=None)
    (stored,) = json.loads(before["manifest.json"])["sources"]
    (entry,) = store.manifest["sources"]
    assert stored.pop("parts")["waves"][0].items() <= entry["parts"]["waves"][0].items()
    assert stored.items() <= entry.items()
    with pytest.raises(StoreError, match="other settings"):
        mk.analyze(burst(0), PILE, ntime=8).save(folder)
    assert contents(folder) == before | {".lock": b""}


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_store_opens(version):
    store = mk.open_results(DATA / f"store-v{version}")
    assert store.sources.source.tolist() == ["simulated 0", "simulated 1"]
    medians = store.waves.compute().groupby("source").cd.median()
    assert medians.tolist() == pytest.approx([1.1, 0.7])


def test_the_released_store_can_be_added_to(tmp_path):
    folder = shutil.copytree(DATA / "store-v1", tmp_path / "old")
    record = burst(0)
    record.source = "another"
    analysis = mk.analyze(record, PILE)
    analysis.save(folder)
    with pytest.warns(mk.MorisonWarning, match="1 source of version 1, 1 source of version 4"):
        store = mk.open_results(folder)
    assert store.complete
    assert len(store.intervals) == 116 + len(analysis.intervals)
    assert len(pd.read_parquet(folder / "waves")) == 5 + len(analysis.waves)


def test_a_version_2_store_can_be_added_to(tmp_path):
    folder = shutil.copytree(DATA / "store-v2", tmp_path / "old")
    before = listed_rows(folder)
    store = archive(tower(tmp_path / "in", 1), folder)[0]
    rows = listed_rows(folder)
    assert (store.manifest["format_version"], store.failed, len(store.sources)) == (3, {}, 3)
    kept = rows[rows.source.str.startswith("simulated")].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, before)
    assert not any(pq.read_table(folder / "waves")["cl_max"].is_nan().drop_null().to_pylist())


def test_a_new_release_resumes_a_store_without_analysing_it_again(tmp_path, monkeypatch):
    folder, out = tower(tmp_path / "in", 3), tmp_path / "out"
    monkeypatch.setattr(metadata, "version", lambda name: "0.1.0")
    assert archive(folder / "[01].csv", out)[0].manifest["package_version"] == "0.1.0"
    monkeypatch.setattr(metadata, "version", lambda name: "0.2.0")
    store = archive(folder, out)[0]
    assert (store.reused, store.analysed, store.manifest["package_version"]) == (2, 1, "0.2.0")


def test_a_gzipped_file_of_a_version_1_store_is_counted_once(tmp_path):
    out = version_1(folder := tower(tmp_path / "in", 2), tmp_path / "out")
    gzipped(folder / "0.csv")
    assert_rows(archive(folder, out)[0], fresh_rows(folder, tmp_path / "fresh"))


def test_mixed_versions_are_pointed_out_and_can_be_analysed_again(tmp_path, monkeypatch, command):
    folder = tower(tmp_path / "in", 2)
    out = version_1(folder / "0.csv", tmp_path / "out")
    pooled = "different analysis versions are pooled"
    assert (
        pooled
        in command(
            "table",
            out,
            folder / "1.csv",
            "--diameter",
            0.8,
            "--by",
            "kc",
            "--table",
            "waves",
            "--min-count",
            1,
        )[1]
    )
    assert archive(folder, out)[0].sources.analysis_version.tolist() == [2, 4]
    with pytest.warns(mk.MorisonWarning, match=pooled + ".*option reanalyse"):
        mk.CoefficientTable.build(out, "kc", table="waves", min_count=1)
    assert (
        "option reanalyse"
        in command("table", out, "--by", "kc", "--table", "waves", "--min-count", 1)[1]
    )
    read = analyses(monkeypatch)
    options = "--out", out, "--diameter", 0.8, "--tables", "waves", "--reanalyse"
    status, said, _ = command("archive", folder, *options)
    assert (status, read, pooled in said) == (0, ["0.csv"], False)
    assert mk.open_results(out).sources.analysis_version.tolist() == [4, 4]


def test_an_upgrade_survives_a_kill_at_any_step(tmp_path, monkeypatch):
    folder = tower(tmp_path / "in", 9)
    out = version_1(folder / "[0-7].csv", tmp_path / "out", complete=False)
    expected, old = fresh_rows(folder, tmp_path / "fresh"), listed_rows(out)
    read = analyses(monkeypatch)
    with as_kills_would_leave(out) as copies:
        assert_rows(archive(folder, out)[0], expected)
    assert (read, len(list((out / "waves").iterdir()))) == (["8.csv"], 1)
    for copy in copies[:8] + copies[-2:]:
        assert listed_rows(copy).cd.tolist() in (old.cd.tolist(), expected.cd.tolist())
        assert_rows(archive(folder, copy)[0], expected)


@pytest.mark.parametrize("how", [os.rename, shutil.copytree])
@pytest.mark.parametrize(
    "options", [{}, {"join": True}, {"sensors": {"a": {"lag": 0}, "b": {"lag": 0.1}}}]
)
def test_the_files_of_a_version_1_store_may_have_moved(tmp_path, monkeypatch, options, how):
    out = version_1(tower(tmp_path / "in", 2), tmp_path / "out", **options)
    how(tmp_path / "in", tmp_path / "moved")
    expected = fresh_rows(tmp_path / "moved", tmp_path / "fresh", **options)
    read = analyses(monkeypatch)
    store, said = archive(tmp_path / "moved", out, **options)
    assert_rows(store, expected)
    assert (read, "Moved" in said) == ([], True)


def test_saving_the_same_file_replaces_what_an_earlier_release_got_from_it(tmp_path):
    out = version_1(folder := tower(tmp_path / "in", 1), tmp_path / "out")
    record = mk.read(folder / "0.csv")
    record.force = 2 * record.force
    with pytest.raises(StoreError, match="already holds other results"):
        mk.analyze(record, PILE, tables=["waves"]).save(out)
    mk.analyze(mk.read(folder / "0.csv"), PILE, tables=["waves"]).save(out)
    assert len(mk.open_results(out).sources) == 1


def test_results_of_the_first_release_are_pointed_out(tmp_path):
    folder = tower(tmp_path / "in", 2)
    out = version_1(folder / "0.csv", tmp_path / "out")
    manifest = json.loads((out / "manifest.json").read_text())
    released = json.loads((DATA / "store-v1" / "manifest.json").read_text())
    manifest["sources"][0]["settled"] = released["sources"][0]["settled"]
    (out / "manifest.json").write_text(json.dumps(manifest))
    for _ in range(2):  # The second run goes by what the first one wrote.
        store, said = archive(folder, out)
        assert f"noise in the velocity: {folder / '0.csv'}. To analyse" in said
        assert [entry["analysis_version"] for entry in store.manifest["sources"]] == [1, 4]
    assert "earlier release" not in archive(folder, tmp_path / "fresh")[1]


def test_only_results_that_may_rest_on_a_displacement_are_pointed_out(tmp_path):
    folder, out = tower(tmp_path / "in", 2), tmp_path / "out"
    record = mk.read(folder / "1.csv")
    moved = record.dt * record.velocity.cumsum()
    mk.Record(record.dt, body_displacement=moved, force=record.force).to_csv(folder / "1.csv")
    archive(folder, out)
    entries = read_contents(out)[1].values()
    faults = [_old_fault(replace(entry, analysis_version=2)) for entry in in_order(entries)]
    assert faults == ["", "with an error in any acceleration that came from a displacement"]
    assert not any(map(_old_fault, entries))

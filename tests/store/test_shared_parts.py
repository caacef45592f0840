"""Sources share parts, and one can be replaced or made again without harm to the others."""

import errno
import gc
import json
import re

import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from records import PILE
from stores import (
    analyses,
    archive,
    as_kills_would_leave,
    assert_same_rows,
    burst,
    flip_a_byte,
    listed_rows,
    tower,
)

import morisonkern as mk
from morisonkern._store import parts, source_tables
from morisonkern.io import StoreError


def test_sources_share_a_part_and_keep_their_own_rows(tmp_path):
    folder = tower(tmp_path / "in", 3)
    dated = burst(1)
    dated.epoch = np.datetime64("2024-05-01", "ns")
    dated.to_csv(folder / "1.csv")
    store = archive(folder, tmp_path / "out")[0]
    (part,) = (store.path / "waves").iterdir()
    rows = duckdb.read_parquet(str(store.path / "waves" / "*.parquet")).df()
    for entry in json.loads(json.dumps(store.manifest))["sources"]:
        (piece,) = entry["parts"]["waves"]
        assert (piece["file"], piece["bytes"]) == (part.name, part.stat().st_size)
        own = rows[piece["first_row"] :][: piece["rows"]]
        assert set(own.source) == {entry["source"]}
        assert set(own.timestamp.notna()) == {entry["source"].endswith("1.csv")}
        expected = mk.analyze(mk.read(entry["source"]), PILE).waves
        assert own.cd.tolist() == pytest.approx(expected.cd.tolist())
    store.to_csv(tmp_path / "waves.csv")
    assert pd.read_csv(tmp_path / "waves.csv").source.tolist() == rows.source.tolist()


def test_a_commit_only_adds_to_the_log_of_sources(tmp_path):
    folder, out = tower(tmp_path / "in", 3), tmp_path / "out"
    archive(folder / "[01].csv", out)
    before = (out / "sources-1.jsonl").read_bytes()
    archive(folder, out)
    after = (out / "sources-1.jsonl").read_bytes()
    assert (after[: len(before)], after.count(b"\n")) == (before, 3)
    assert "0.csv" not in (out / "manifest.json").read_text()


@pytest.mark.parametrize("harm", [flip_a_byte, lambda log: log.write_bytes(b"")])
def test_a_damaged_log_is_named(tmp_path, harm):
    archive(tower(tmp_path / "in", 1), tmp_path / "out")
    harm(tmp_path / "out" / "sources-1.jsonl")
    with pytest.raises(StoreError, match=r"sources-1\.jsonl is missing or damaged"):
        mk.open_results(tmp_path / "out")


def test_a_kill_at_any_step_of_a_change_neither_doubles_nor_loses_rows(tmp_path):
    folder, out = tower(tmp_path / "in", 3), tmp_path / "out"
    before = listed_rows(archive(folder, out)[0].path)
    burst(10).to_csv(folder / "1.csv")
    (folder / "2.csv").rename(folder / "7.csv")
    expected = archive(folder, tmp_path / "fresh")[0]
    allowed = [
        set(frame.cd[frame.source.str.endswith(name)])
        for frame, name in [(before, "1.csv"), (listed_rows(expected.path), "1.csv")]
    ]
    others = set(before.cd) - allowed[0]
    with as_kills_would_leave(out) as copies:
        assert_same_rows(archive(folder, out)[0], expected)
    assert len(copies) > 8
    for copy in copies:
        rows = listed_rows(copy)
        assert sorted(rows.cd) in [sorted(others | own) for own in allowed]
        if mk.io.Results(copy).complete:
            assert len(pd.read_parquet(f"{copy}/waves")) == len(rows)
        assert_same_rows(archive(folder, copy)[0], expected)


def test_a_part_damaged_at_the_same_size_is_named_and_made_again(tmp_path):
    folder, out, tables = tower(tmp_path / "in", 3), tmp_path / "out", ["windows", "waves"]
    store = archive(folder, out, tables=tables)[0]
    flip_a_byte(part := next((out / "waves").iterdir()))
    for read in (
        lambda: store.waves.compute(),
        lambda: store.to_csv(tmp_path / "waves.csv"),
        lambda: mk.CoefficientTable.build(out, "kc", table="waves"),
    ):
        with pytest.raises(StoreError, match=re.escape(f"{part} is missing or damaged")):
            read()
    with as_kills_would_leave(out) as copies:
        mended, said = archive(folder, out, tables=tables)
    assert f"replaced: {part}" in said
    expected = archive(folder, tmp_path / "fresh", tables=tables)[0]
    for results in (mended, *(archive(folder, x, tables=tables)[0] for x in copies[1::2])):
        assert_same_rows(results, expected)
        assert not (results.path / "_damaged").exists()


def test_damaged_rows_that_cannot_be_made_again_are_never_passed_over(tmp_path):
    folder, out = tower(tmp_path / "in", 2), tmp_path / "out"
    archive(folder, out)
    flip_a_byte(next((out / "waves").iterdir()))
    (folder / "1.csv").rename(tmp_path / "away")
    store, said = archive(folder, out)
    assert f"could not be made again: {folder / '1.csv'}" in said
    assert len(list(out.glob("_damaged/waves/*"))) == 1
    with pytest.warns(mk.MorisonWarning, match="lack rows of 1 source"):
        assert store.waves.source.nunique().compute() == 1
    (tmp_path / "away").rename(folder / "1.csv")
    assert_same_rows(archive(folder, out)[0], archive(folder, tmp_path / "fresh")[0])


def test_the_small_parts_of_many_runs_are_merged(tmp_path, monkeypatch):
    folder, out = tower(tmp_path / "in", 8), tmp_path / "out"
    read = analyses(monkeypatch)
    for number in range(8):
        store = archive(folder / f"{number}.csv", out)[0]
    assert (len(read), len(list((out / "waves").iterdir()))) == (8, 1)
    assert_same_rows(store, archive(folder, tmp_path / "fresh")[0], in_order=True)


def test_a_stopped_save_is_finished_by_saving_again(tmp_path):
    folder, out = tower(tmp_path / "in", 2), tmp_path / "out"
    archive(folder, out)
    record = mk.read(folder / "0.csv")
    record.force = 2 * record.force
    analysis = mk.analyze(record, PILE, tables=["waves"])
    with as_kills_would_leave(out) as copies:
        analysis.save(out, overwrite=True)
    for copy in copies:
        analysis.save(copy, overwrite=True)
        assert_same_rows(mk.open_results(copy), mk.open_results(out))
    assert mk.open_results(out).sources.cd[0] == analysis.cd


def test_sources_keep_their_rows_however_many_are_written_at_once(tmp_path, monkeypatch):
    folder, options = tower(tmp_path / "in", 5), {"tables": ["intervals", "waves"], "threads": 1}
    expected = archive(folder, tmp_path / "at once", **options)[0]
    monkeypatch.setattr(source_tables, "_ROWS_AT_ONCE", 400)
    store = archive(folder, tmp_path / "out", **options)[0]
    (part,) = (store.path / "intervals").iterdir()
    assert pq.read_metadata(part).num_row_groups == 3
    assert_same_rows(store, expected, in_order=True)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("room", [0, 20_000, 60_000])
def test_a_disk_that_fills_within_a_shared_part_fails_no_source(tmp_path, monkeypatch, room):
    folder, options = tower(tmp_path / "in", 5), {"tables": ["intervals", "waves"], "threads": 1}
    monkeypatch.setattr(source_tables, "_ROWS_AT_ONCE", 400)
    real, sizes = parts._Summing.write, []

    def write(file, data):
        sizes.append(len(data))
        if sum(sizes) > room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(file, data)

    with monkeypatch.context() as patch:
        patch.setattr(parts._Summing, "write", write)
        with pytest.raises(mk.io.StoreError, match="No space left"):
            archive(folder, tmp_path / "out", **options)
    gc.collect()
    assert mk.io.Results(tmp_path / "out").failed == {}
    expected = archive(folder, tmp_path / "fresh", **options)[0]
    assert_same_rows(archive(folder, tmp_path / "out", **options)[0], expected, in_order=True)

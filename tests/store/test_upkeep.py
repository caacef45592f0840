"""A store stays right for other tools, through upgrades, power cuts and odd file systems."""

import errno
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from records import PILE
from stores import archive, as_kills_would_leave, burst, listed_rows, tower

import morisonkern as mk
from morisonkern._store import opening
from morisonkern.io import StoreError

DATA = Path(__file__).parents[1] / "data"


def assert_tools_agree(store, table):
    files = str(store.path / table / "*.parquet")
    frames = [getattr(store, table).compute(), pd.read_parquet(store.path / table)]
    in_polars, gaps = pl.read_parquet(files), 0
    for name in frames[0].select_dtypes(float):
        values = frames[0][name].to_numpy()
        numbers = values[~np.isnan(values)]
        gaps += len(values) - len(numbers)
        query = f'count("{name}"), avg("{name}"), quantile_cont("{name}", 0.9)'
        column = in_polars[name]
        found = [
            *((x[name].count(), x[name].mean(), x[name].quantile(0.9)) for x in frames),
            duckdb.read_parquet(files).aggregate(query).fetchall()[0],
            (column.count(), column.mean(), column.quantile(0.9, "linear")),
        ]
        assert {count for count, _, _ in found} == {len(numbers)}, name
        if len(numbers) and np.isfinite(numbers).all():
            expected = pytest.approx((len(numbers), numbers.mean(), np.quantile(numbers, 0.9)))
            assert found == [expected] * 4, name
    return gaps


@pytest.mark.parametrize("chunk", [None, 100])
def test_all_tools_give_the_same_numbers(tmp_path, chunk):
    folder, record = tower(tmp_path / "in", 1), burst(1)
    record.force[100:130] = np.nan
    record.to_csv(folder / "gappy.csv")
    tables = ["intervals", "windows", "waves"]
    store = archive(folder, tmp_path / "out", tables=tables, chunk=chunk)[0]
    assert all(assert_tools_agree(store, table) for table in tables)


@pytest.mark.parametrize("version", [1, 2])
def test_an_upgrade_gives_nulls_and_survives_a_kill(tmp_path, version):
    out = shutil.copytree(DATA / f"store-v{version}", tmp_path / "old")
    store = mk.open_results(out)
    sources, before = store.sources, {x: listed_rows(out, x) for x in store.settings["tables"]}
    with as_kills_would_leave(out) as copies:
        store.upgrade()
    assert sum(assert_tools_agree(store, table) for table in before)
    for folder in (out, *copies):
        (store := mk.io.Results(folder)).upgrade()
        assert (store.complete, store.manifest["format_version"]) == (True, 3)
        pd.testing.assert_frame_equal(store.sources, sources)
        for table, rows in before.items():
            pd.testing.assert_frame_equal(listed_rows(folder, table), rows)
            stored = pl.read_parquet(store.path / table / "*.parquet")
            assert stored.null_count().sum_horizontal().item() == rows.isna().sum().sum()


@pytest.mark.skipif(os.name != "posix", reason="a folder cannot be flushed")
def test_no_part_is_deleted_before_its_successor_is_on_the_disk(tmp_path, monkeypatch):
    folder, out = tower(tmp_path / "in", 8), tmp_path / "out"
    for number in range(7):
        archive(folder / f"{number}.csv", out)
    synced, deleted, unlink = set(), [], Path.unlink

    def checked_unlink(path, **options):
        if path.suffix == ".parquet":
            (entry, *_) = mk.io.Results(out).manifest["sources"]
            needed = (out, out / "waves", out / "waves" / entry["parts"]["waves"][0]["file"])
            deleted.append({x.stat().st_ino for x in needed} <= synced)
        unlink(path, **options)

    monkeypatch.setattr(os, "fsync", lambda file: synced.add(os.fstat(file).st_ino))
    monkeypatch.setattr(Path, "unlink", checked_unlink)
    store = archive(folder, out)[0]
    synced.clear()
    store.remove(folder / "3.csv")
    assert deleted == [True] * 9


def test_stray_parts_and_stale_exports_are_named(tmp_path, command):
    folder, out = tower(tmp_path / "in", 1), tmp_path / "out"
    archive(folder, out)[0].to_csv(out / "waves.csv")
    os.utime(folder / "0.csv", (1e9, 1e9))
    assert archive(folder, out)[1] == ""
    burst(1).to_csv(folder / "1.csv")
    store, said = archive(folder, out)
    assert "waves.csv was exported before" in said
    store.to_csv(out / "waves.csv")
    assert archive(folder, out)[1] == ""
    stray = shutil.copy(next(out.glob("waves/*")), out / "waves" / "a (conflicted copy).parquet")
    with pytest.warns(mk.MorisonWarning, match="conflicted copy"):
        mk.open_results(out)
    assert str(stray) in archive(folder, out)[1]
    assert (
        str(stray) in command("table", out, "--by", "kc", "--table", "waves", "--min-count", 1)[1]
    )
    assert stray.exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    folder, out = tower(tmp_path / "in", 1), tmp_path / "out"
    mk.analyze(burst(1), PILE, tables=["waves"]).save(out)
    with (
        opening.writing(out, mk.open_results(out).settings),
        pytest.raises(StoreError, match="another run is writing"),
    ):
        archive(folder, out)
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    (out / ".writer").write_text(f"{ended.pid} on another machine")
    with pytest.raises(StoreError, match=r"delete .*\.writer"):
        archive(folder, out)
    (out / ".writer").write_text(f"{ended.pid} on {platform.node()}")
    assert len(archive(folder, out)[0].sources) == 2
    assert not (out / ".writer").exists()

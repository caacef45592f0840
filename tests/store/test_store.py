"""The result store loses nothing, whatever happens to the run."""

import errno
import inspect
import json
import shutil
import signal
import subprocess
import sys
import time

import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from distributed import Client, LocalCluster
from records import PILE, storm
from stores import assert_same_rows, contents

import morisonkern as mk
from morisonkern._store import opening, writing
from morisonkern.io import StoreError
from morisonkern.workflows._archive import process as _process


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for seed in range(8):
        storm(100, seed=seed).to_csv(folder / f"{seed}.csv")
    return folder


@pytest.fixture(scope="module")
def expected(records, tmp_path_factory):
    return run(records, tmp_path_factory.mktemp("expected"))


def run(records, out, **options):
    return mk.process_archive(records, PILE, out, chunk=400, **options)


def test_other_tools_open_the_tables(records, tmp_path):
    analysis = mk.analyze(mk.read(records / "0.csv"), PILE)
    analysis.save(tmp_path, tables=["waves", "intervals"])
    store = mk.open_results(tmp_path)
    for frame in (
        store.intervals.compute(),
        pd.read_parquet(tmp_path / "intervals"),
        duckdb.read_parquet(str(tmp_path / "intervals" / "*.parquet")).df(),
    ):
        pd.testing.assert_frame_equal(frame[analysis.intervals.columns], analysis.intervals)
        assert set(frame.source) == {str(records / "0.csv")}
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["package_version"]) == (3, mk.__version__)
    assert (manifest["units"]["system"], manifest["settings"]["ntime"]) == ("SI", 4)
    with pytest.raises(StoreError, match="windows table was not kept"):
        store.windows.compute()


def test_saving_does_not_replace_other_results_unasked(tmp_path):
    first, second = (mk.analyze(storm(60, seed=seed), PILE) for seed in (0, 1))
    first.save(tmp_path)
    first.save(tmp_path)
    with pytest.raises(StoreError, match="already holds other results"):
        second.save(tmp_path)
    assert mk.open_results(tmp_path).sources.cd.tolist() == [first.cd]
    second.save(tmp_path, overwrite=True)
    assert pd.read_parquet(tmp_path / "waves").cd.tolist() == second.waves.cd.tolist()


def test_running_again_takes_up_only_new_and_changed_files(records, tmp_path):
    folder, out = shutil.copytree(records, tmp_path / "in"), tmp_path / "out"
    run(folder, out)
    before = {path: path.stat().st_mtime_ns for path in out.glob("*/*.parquet")}
    storm(100, seed=20).to_csv(folder / "3.csv")
    storm(100, seed=21).to_csv(folder / "9.csv")
    run(folder, out)
    kept = [
        path for path, time in before.items() if path.exists() and path.stat().st_mtime_ns == time
    ]
    assert 0.85 * len(before) < len(kept) < len(before)
    assert_same_rows(mk.open_results(out), run(folder, tmp_path / "fresh"))


def test_a_file_that_goes_bad_keeps_its_earlier_results(tmp_path):
    storm(60).to_csv(path := tmp_path / "a.csv")
    rows = len(run(path, tmp_path / "out").waves)
    path.write_text("")
    with pytest.warns(mk.MorisonWarning, match="it is empty"):
        assert len(run(path, tmp_path / "out").waves) == rows
    storm(60).to_csv(path)
    store = run(path, tmp_path / "out")
    assert (len(store.waves), len(store.sources), store.failed) == (rows, 1, {})


def test_a_lost_part_is_noticed_and_restored(records, expected, tmp_path):
    run(records, tmp_path)
    next(tmp_path.glob("windows/*.parquet")).write_bytes(b"")
    with pytest.raises(StoreError, match="missing or damaged"):
        mk.open_results(tmp_path).windows.compute()
    assert_same_rows(run(records, tmp_path), expected)


def test_refusals_change_nothing(records, expected, tmp_path):
    store = run(records, out := tmp_path / "out")
    with pytest.raises(StoreError, match="ntime was 4, and is now 8"):
        run(records, out, ntime=8)
    code = (
        "import sys, morisonkern as mk; mk.process_archive(sys.argv[1], mk.Member(1), sys.argv[2])"
    )
    with opening.writing(out, store.settings):
        with pytest.raises(StoreError, match="another run is writing"):
            run(records, out)
        assert (
            b"another run is writing"
            in subprocess.run(
                [sys.executable, "-c", code, records, out], capture_output=True
            ).stderr
        )
    assert contents(out) == contents(expected.path)
    for name, text in (("thesis.tex", "mine"), ("manifest.json", "{}")):
        (theirs := tmp_path / name[:3]).mkdir()
        (theirs / name).write_text(text)
        with pytest.raises(StoreError, match=r"holds other files|another program's"):
            run(records, theirs)
        assert contents(theirs) == {name: text.encode()}
    (out / "manifest.json").write_text(json.dumps(store.manifest | {"format_version": 4}))
    with pytest.raises(StoreError, match="format version 4"):
        mk.open_results(out)


@pytest.mark.parametrize(
    ("owner", "name", "survives"),
    [(pyarrow.parquet.ParquetWriter, "write_table", 50), (writing, "write_manifest", 3)],
)
def test_a_failed_write_leaves_a_store_that_resumes(
    records, expected, tmp_path, monkeypatch, owner, name, survives
):
    real, calls = getattr(owner, name), []

    def failing(*arguments, **options):
        calls.append(1)
        if len(calls) > survives:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, failing)
        patch.setattr(_process, "MOST_SHARING", 2)
        with pytest.raises(StoreError, match="No space left"):
            run(records, tmp_path, threads=1)
    with pytest.warns(mk.MorisonWarning, match="unfinished"):
        assert mk.open_results(tmp_path).waves.source.nunique().compute() == 2
    assert contents(run(records, tmp_path).path) == contents(expected.path)


# Stalls in the third source, so that the signal lands mid-run however fast the machine is.
STALLING = """
import pathlib, sys, time
import pyarrow.parquet as pq
from morisonkern.cli import main
from morisonkern.workflows._archive import process
process.MOST_SHARING = 2
real, calls = pq.ParquetWriter.write_table, []
def slow(*arguments, **options):
    calls.append(1)
    if len(calls) > 40:
        pathlib.Path(sys.argv[1]).touch()
        time.sleep(0.3)
    real(*arguments, **options)
pq.ParquetWriter.write_table = slow
main(sys.argv[2:])
"""


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_or_interrupted_run_resumes(records, expected, tmp_path, sent):
    out, stalled = tmp_path / "out", tmp_path / "stalled"
    options = [
        "archive",
        records,
        "--out",
        out,
        "--diameter",
        "0.8",
        "--chunk",
        "400",
        "--threads",
        "1",
    ]
    with subprocess.Popen(
        [sys.executable, "-c", STALLING, stalled, *options],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not stalled.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(sent)
        said = process.communicate(timeout=120)[1]
    if sent == signal.SIGINT:
        assert (process.returncode, said.strip()) == (130, b"morisonkern: stopped")
        assert not (out / "_work").exists()
    with pytest.warns(mk.MorisonWarning, match="unfinished"):
        assert len(mk.open_results(out).sources) == 2
    assert contents(run(records, out).path) == contents(expected.path)


def die_once(marker):
    """Makes the first worker that has written a few parts kill itself, part-way through one."""
    import os
    import signal

    import pyarrow.parquet as pq

    real, calls = pq.ParquetWriter.write_table, []

    def writing(*arguments, **options):
        real(*arguments, **options)
        calls.append(1)
        if len(calls) == 25 and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)

    pq.ParquetWriter.write_table = writing


def test_a_cluster_gives_the_same_store_even_if_a_worker_dies(records, expected, tmp_path, command):
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as cluster,
        Client(cluster) as client,
    ):
        options = "--diameter", 0.8, "--chunk", 400, "--scheduler", cluster.scheduler_address
        assert command("archive", records, "--out", tmp_path / "first", *options)[0] == 0
        assert contents(tmp_path / "first") == contents(expected.path)
        swept = [mk.sweep(records, PILE, ntime=[4, 8], client=own) for own in (client, None)]
        assert swept[0].identical(swept[1])
        client.run(
            exec, inspect.getsource(die_once) + f"\ndie_once({str(tmp_path / 'died')!r})", {}
        )
        assert contents(run(records, tmp_path / "second", client=client).path) == contents(
            expected.path
        )
        assert (tmp_path / "died").exists()


def test_csv_export_keeps_names_as_text(tmp_path):
    record = storm(60)
    record.source = '=HYPERLINK("x"),1'
    analysis = mk.analyze(record, PILE)
    analysis.save(tmp_path / "out")
    mk.open_results(tmp_path / "out").to_csv(tmp_path / "waves.csv")
    rows = pd.read_csv(tmp_path / "waves.csv")
    assert set(rows.source) == {"'" + record.source}
    assert rows.cd.tolist() == pytest.approx(analysis.waves.cd.tolist())


def test_a_missing_number_is_exported_as_nan(tmp_path):
    pile = mk.Member(0.5)
    mk.analyze(mk.simulate(pile, duration=100, rate=4), pile).save(tmp_path / "store")
    mk.open_results(tmp_path / "store").to_csv(path := tmp_path / "waves.csv", "waves")
    header = path.read_text().partition("\n")[0].replace('"', "").split(",")
    assert np.isnan(
        np.loadtxt(path, delimiter=",", skiprows=1, usecols=header.index("cl_rms"))
    ).all()

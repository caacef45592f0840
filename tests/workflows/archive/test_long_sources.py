"""A long source is split into tasks, and a stopped run takes it up where it was."""

import os
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_task_stream
from records import PILE, storm
from stores import analyses, archive, assert_same_rows, flip_a_byte

import morisonkern as mk
from morisonkern._base.signal import BLOCK
from morisonkern.workflows._archive import checkpoints, long_sources, parquet_shares
from morisonkern.workflows._sweep import pooling, tally

OPTIONS = {"stride": 50, "filter": mk.LowPass(0.5)}


@pytest.fixture(autouse=True)
def small_shares(monkeypatch):
    monkeypatch.setattr(parquet_shares, "_SHARE_ROWS", 400_000)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    record, length = storm(3000), BLOCK + 150_000
    columns = {name: np.resize(record.channels[name], length) for name in ("force", "velocity")}
    columns["time"] = pd.date_range("2024-05-01", periods=length, freq="50ms")
    path = tmp_path_factory.mktemp("long") / "long.parquet"
    pd.DataFrame(columns).to_parquet(path, row_group_size=250_000, use_dictionary=False)
    return path


@pytest.fixture(scope="module")
def expected(source):
    """From the file read in one piece."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parquet_shares, "_SHARE_ROWS", 10 * BLOCK)
        return archive(source, source.with_name("expected"), **OPTIONS)[0]


def counting(monkeypatch, owner, name, stop_at=None):
    real, calls = getattr(owner, name), []

    def counted(*arguments):
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        calls.append(arguments)
        return real(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


def test_a_stopped_run_does_not_begin_a_long_source_again(source, expected, tmp_path):
    def run(**stops):
        """The first sample of each block written to scratch files, and of each chunk made."""
        with pytest.MonkeyPatch.context() as patch:
            blocks = counting(patch, checkpoints.Blocks, "write", stops.get("block"))
            chunks = counting(patch, long_sources, "Chunk", stops.get("chunk"))
            if stops:
                with pytest.raises(KeyboardInterrupt):
                    archive(source, tmp_path, threads=1, **OPTIONS)
            else:
                archive(source, tmp_path, threads=1, **OPTIONS)
        return [call[1][0] for call in blocks], [call[1] for call in chunks]

    assert run(block=2) == ([0, 500_000], [])
    blocks, chunks = run(chunk=1)
    assert (blocks[0], 500_000 in blocks, BLOCK in blocks, chunks) == (1_000_000, False, True, [0])
    flip_a_byte(next(tmp_path.glob("_work/begun/*/read/*/0.f8")))
    blocks, chunks = run()
    assert (set(blocks), chunks) == ({0}, [BLOCK])
    assert_same_rows(mk.open_results(tmp_path), expected, in_order=True)
    assert not (tmp_path / "_work").exists()


def test_a_file_that_is_read_from_its_start_is_not_read_twice(
    source, expected, tmp_path, monkeypatch
):
    monkeypatch.setattr(parquet_shares, "_SHARE_ROWS", 10 * BLOCK)
    read = analyses(monkeypatch)
    with monkeypatch.context() as patch:
        counting(patch, long_sources, "chosen_flow", stop_at=0)
        with pytest.raises(KeyboardInterrupt):
            archive(source, tmp_path, **OPTIONS)
    assert_same_rows(archive(source, tmp_path, **OPTIONS)[0], expected, in_order=True)
    assert read == [source.name]


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_a_cluster_shares_one_source_among_tasks(source, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(pooling, "_MOST_EXACT", 0)
    monkeypatch.setattr(tally, "_PIECE", 500_000)
    monkeypatch.chdir(tmp_path)
    for name in ("scratch", "elsewhere"):
        os.mkdir(name)
    (tmp_path / "bad.csv").write_bytes(b"\x80\x04" * 9_000_000)
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    options = OPTIONS | {"ntime": [4, 8], "lag": [0, 0.1], "scratch": "scratch"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as cluster,
        Client(cluster) as client,
    ):
        client.run(os.chdir, tmp_path / "elsewhere")
        client.run(exec, f"import {parquet_shares.__name__} as m; m._SHARE_ROWS = 400_000", {})
        with get_task_stream(client) as stream:
            store = archive(source, "out", client=client, **OPTIONS)[0]
            swept = mk.sweep(source, PILE, client=client, **options)
        with pytest.raises(ValueError, match="it is a pickle"):
            mk.sweep("bad.csv", PILE, client=client, **options)
        assert "it is a pickle" in archive("bad.csv", "bad", client=client)[1]
    assert_same_rows(store, expected, in_order=True)
    assert swept.identical(mk.sweep(source, PILE, **options))
    tasks = Counter(task["key"].partition("-")[0] for task in stream.data)
    assert (tasks["read_share"], tasks["chunk"], tasks["keep_blocks"] > 1) == (6, 2, True)
    assert tasks["tally_piece"] >= 5
    reading = [
        (task["key"].partition("-")[0], span["stop" if "share" in task["key"] else "start"])
        for task in stream.data
        for span in task["startstops"]
        if span["action"] == "compute" and task["key"].startswith("read")
    ]
    # The shares are a stage of their own, so the task that makes the record waits for none.
    order = [name for name, _ in sorted(reading, key=lambda task: task[1])]
    assert order[:4] == [*["read_share"] * 3, "read"]
    assert os.listdir("scratch") == []

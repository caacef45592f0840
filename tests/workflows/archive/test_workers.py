"""Worker processes change no row, and none outlives its run."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from records import PILE
from stores import archive, assert_same_rows, tower

import morisonkern as mk
from morisonkern.workflows._archive import batches, worker_process

# It has no main guard. Once a worker has returned a batch, it stalls until told to go on.
SCRIPT = """
import os, pathlib, sys, time
import morisonkern as mk
from morisonkern.workflows._archive import batches, worker_process

print("started", flush=True)
batches._SECONDS_A_PROCESS = batches._SHORTEST_SECONDS = batches._LONGEST_SECONDS = 1e-9
real, calls = worker_process.WorkerProcess.call, []
def call(*arguments):
    calls.append(1)
    if len(calls) == 3:
        print("stalled", flush=True)
        sys.stdin.readline()
    return real(*arguments)
worker_process.WorkerProcess.call = call
def progress(done, total):
    while done and len(calls) < 3:
        time.sleep(0.01)
pile = mk.Member(0.8)
mk.process_archive("in", pile, sys.argv[1], tables=["waves"], threads=2, progress=progress)
"""


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tower(tmp_path_factory.mktemp("tower") / "in", 17)
    return archive(folder, folder.with_name("expected"), threads=1)[0]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("event", ["kill", "interrupt", "kill the worker"])
def test_whatever_stops_the_rows_are_the_same_and_no_process_is_left(expected, tmp_path, event):
    home, out = expected.path.parent, tmp_path / "out"
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py", out],
        cwd=home,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert [run.stdout.readline() for _ in range(2)] == [b"started\n", b"stalled\n"]
        (worker,) = psutil.Process(run.pid).children(recursive=True)
        assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        if event == "kill the worker":
            worker.kill()
        else:
            run.send_signal(signal.SIGKILL if event == "kill" else signal.SIGINT)
        assert run.communicate(timeout=120)[0] == b""
    deadline = time.monotonic() + 60
    while not has_ended(worker) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert has_ended(worker)
    assert mk.io.Results(out).complete == (event == "kill the worker") == (run.returncode == 0)
    assert_same_rows(archive(home / "in", out)[0], expected, in_order=True)


def test_a_small_job_starts_no_process(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "WorkerProcess", pytest.fail)
    assert len(archive(expected.path.with_name("in"), tmp_path, threads=8)[0].sources) == 17


def test_what_a_worker_raises_is_raised_here(tmp_path):
    worker = worker_process.WorkerProcess()
    try:
        worker.wait_until_ready()
        with pytest.raises(FileNotFoundError):
            worker.call(os.stat, tmp_path / "absent")
    finally:
        worker.kill()
        worker.close()


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_a_sweep_on_workers_is_the_same(expected, monkeypatch):
    folder, calls, real = expected.path.with_name("in"), [], worker_process.WorkerProcess.call
    alone = mk.sweep(folder, PILE, ntime=[2, 4], threads=1)
    for name in ("_SECONDS_A_PROCESS", "_SHORTEST_SECONDS", "_LONGEST_SECONDS"):
        monkeypatch.setattr(batches, name, 1e-9)
    monkeypatch.setattr(
        worker_process.WorkerProcess, "call", lambda *x: calls.append(1) or real(*x)
    )

    def wait_for_a_worker(done, total):
        deadline = time.monotonic() + 60
        while len(calls) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)

    shared = mk.sweep(folder, PILE, ntime=[2, 4], threads=2, progress=wait_for_a_worker)
    assert len(calls) >= 2
    assert shared.identical(alone)

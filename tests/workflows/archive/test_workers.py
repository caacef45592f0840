"""Worker processes change no row, and none outlives its run."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from records import PILE
from stores import analyses, archive, assert_same_rows, tower

import morisonkern as mk
from morisonkern.workflows._archive import batches, processes
from morisonkern.workflows._archive.scheduler import scheduling

# It has no main guard. Once a worker has returned a batch, it stalls until told to go on.
SCRIPT = """
import os, pathlib, sys, time
import morisonkern as mk
from morisonkern.workflows._archive import batches, processes

print("started", flush=True)
processes._SECONDS_A_PROCESS = batches._SHORTEST_SECONDS = batches._LONGEST_SECONDS = 1e-9
real, calls = processes.Processes._call, []
def call(*arguments):
    calls.append(1)
    if len(calls) == 3:
        print("stalled", flush=True)
        sys.stdin.readline()
    return real(*arguments)
processes.Processes._call = call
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
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert [run.stdout.readline() for _ in range(2)] == [b"started\n", b"stalled\n"]
        children = psutil.Process(run.pid).children(recursive=True)
        (worker,) = [x for x in children if "resource_tracker" not in " ".join(x.cmdline())]
        assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        if event == "kill the worker":
            worker.kill()
        elif event == "kill":
            run.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)  # As a terminal does, to the worker too.
        printed, errors = run.communicate(timeout=120)
    assert (printed, errors.count(b"Traceback")) == (b"", event == "interrupt")
    deadline = time.monotonic() + 60
    while not all(map(has_ended, children)) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert all(map(has_ended, children))
    assert mk.io.Results(out).complete == (event == "kill the worker") == (run.returncode == 0)
    assert_same_rows(archive(home / "in", out)[0], expected, in_order=True)


def test_a_small_job_starts_no_process(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_can_start_workers", pytest.fail)
    assert len(archive(expected.path.with_name("in"), tmp_path, threads=8)[0].sources) == 17


@pytest.fixture
def only_on_workers(monkeypatch):
    """This process does no batch itself, as after the death of a worker."""
    real = processes.Processes.__init__

    def begin(self, cores):
        real(self, cores)
        self._has_lost_one = True

    monkeypatch.setattr(processes.Processes, "__init__", begin)
    monkeypatch.setattr(processes, "_SECONDS_A_PROCESS", 1e-9)


def test_an_item_that_kills_its_worker_fails_alone_and_errors_are_raised_here(only_on_workers):
    def work(items):
        """Sent by value, as a function in a notebook is."""
        return [os._exit(1) if x == 2 else 12 // x for x in items]

    found = []
    with scheduling(None, 1) as scheduler, pytest.raises(ZeroDivisionError):
        for batch in scheduler.in_batches(
            work, [1, 2, 3, 4, 0], [0] * 5, 4, if_fatal=lambda x, failure: [(x, failure)]
        ):
            found += batch
    assert found == [12, (2, batches.KILLED_ITS_WORKER), 4, 3]


def test_work_is_done_here_where_no_process_can_start(only_on_workers, monkeypatch):
    def refuse(*_, **__):
        raise OSError("no semaphores")

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    with scheduling(None, 2) as scheduler:
        assert list(scheduler.in_batches(sum, range(4), [0] * 4, 2)) == [1, 5]


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_a_sweep_on_workers_is_the_same(expected, request):
    folder = expected.path.with_name("in")
    alone = mk.sweep(folder, PILE, ntime=[2, 4], threads=1)
    request.getfixturevalue("only_on_workers")
    read_here = analyses(request.getfixturevalue("monkeypatch"))
    assert mk.sweep(folder, PILE, ntime=[2, 4], threads=1).identical(alone)
    assert read_here == []

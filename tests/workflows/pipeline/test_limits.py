"""A job keeps to the back end and the threads that it was given."""

import sys
import threading

import pytest
from records import PILE, storm

import morisonkern as mk


def everything(analysis):
    _ = analysis.wave_bounds, analysis.compare_methods(), repr(analysis), analysis.forces()
    _ = analysis.intervals, analysis.windows, analysis.waves, analysis.diagnosis, analysis.summary()


@pytest.fixture
def compiled_calls():
    """The names of the extension's functions that this thread calls."""
    called = []

    def watch(frame, event, function):
        if event == "c_call" and "_cpp" in str(getattr(function, "__module__", "")):
            called.append(function.__name__)

    sys.setprofile(watch)
    yield called
    sys.setprofile(None)


@pytest.mark.parametrize("workflow", ["analyze", "archive", "sweep", "command"])
def test_numba_runs_no_cpp(workflow, backend, tmp_path, command, request):
    record, path = storm(200, turbulence=0.1, lag=0.3, rate=5), tmp_path / "a.csv"
    record.to_csv(path)
    options = {"backend": backend, "threads": 1}
    job = {
        "analyze": lambda: everything(mk.analyze(record, PILE, **options)),
        "archive": lambda: mk.process_archive(path, PILE, tmp_path / "out", **options),
        "sweep": lambda: mk.sweep(record, PILE, ntime=[2, 4], lag=0.3, **options),
        "command": lambda: command("analyze", path, "--diameter", 0.8, "--backend", backend),
    }[workflow]
    # Numba's compiler is far too slow under the watch.
    everything(mk.analyze(record, PILE, **options))
    called = request.getfixturevalue("compiled_calls")
    job()
    assert bool(called) == (backend == "cpp"), set(called)


def test_one_thread_starts_no_other(monkeypatch):
    record, started = storm(60_000, turbulence=0.05), []
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    monkeypatch.setenv("MORISONKERN_THREADS", "4")
    everything(mk.analyze(record, PILE, threads=1))
    assert started == []

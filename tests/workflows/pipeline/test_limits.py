"""A job keeps to the back end and the threads that it was given."""

import sys
import threading
from functools import partial
from tempfile import mkdtemp

import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from records import PILE, storm

import morisonkern as mk
from morisonkern.kernels._backend import select
from morisonkern.report._wording.methods import compared_methods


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


def derived(analysis):
    mk.workflows.CoefficientTable.build(analysis, "phase")
    mk.workflows.score_table(analysis=analysis, by="phase")
    mk.report.plot_spectra(analysis, Figure().subplots())


JOBS = ["analyze", "tables", "predict", "archive", "sweep", "campaign", "fit", "errors", "dask"]


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
@pytest.mark.parametrize("workflow", [*JOBS, "reasons", "command", "table command"])
def test_numba_runs_no_cpp(workflow, backend, tmp_path, command, request):
    record, path = storm(200, turbulence=0.1, lag=0.3, rate=5), tmp_path / "a.csv"
    record.to_csv(path)
    options = {"backend": backend, "threads": 1}
    flow = record.velocity, np.gradient(record.velocity, record.dt), record.force, PILE
    lazily = list(map(da.from_array, flow[:3]))
    regular = mk.simulate(PILE, regular=True, duration=100)

    def analyze():
        return mk.analyze(record, PILE, **options)

    def run(*words):
        assert command(*words, path, "--diameter", 0.8, "--backend", backend)[0] == 0

    job = {
        "analyze": lambda: everything(analyze()),
        "tables": lambda: derived(analyze()),
        "predict": lambda: mk.workflows.predict_force(analyze(), record, PILE, backend=backend),
        "archive": lambda: mk.process_archive(path, PILE, mkdtemp(dir=tmp_path), **options),
        "sweep": lambda: mk.sweep(record, PILE, ntime=[2, 4], lag=0.3, **options),
        "campaign": lambda: mk.workflows.campaign(tmp_path, PILE, **options),
        "fit": lambda: mk.fit(*flow, skip_gaps=True, **options),
        "errors": lambda: (
            mk.two_point(*flow, procedure="average", stderr=True, **options),
            mk.sliding_fit(*flow, window=40, stderr=True, **options),
        ),
        "dask": lambda: mk.two_point(*lazily, PILE, screen=mk.Screen(), backend=backend).cd.compute(
            scheduler="sync"
        ),
        "reasons": lambda: compared_methods(mk.analyze(regular, PILE, **options)),
        "command": lambda: run("analyze", "--compare-methods"),
        "table command": lambda: run("table", "--by", "phase", "--threads", 1),
    }[workflow]
    # Numba's compiler is far too slow under the watch.
    job()
    called = request.getfixturevalue("compiled_calls")
    job()
    assert bool(called) == (backend == "cpp"), set(called)


def test_one_thread_starts_no_other(monkeypatch):
    record, started = storm(60_000, turbulence=0.05), []
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    monkeypatch.setenv("MORISONKERN_THREADS", "4")
    everything(mk.analyze(record, PILE, threads=1))
    assert started == []


def test_all_kernels_get_the_threads_that_were_asked_for(monkeypatch):
    record, counts = storm(10_000, rate=20), []
    kernels = select()
    for name in ("moving_sum", "segment_fit", "segment_moments"):
        monkeypatch.setattr(kernels, name, partial(noting_threads, getattr(kernels, name), counts))
    monkeypatch.setenv("MORISONKERN_THREADS", "4")
    flow = record.velocity, np.gradient(record.velocity, record.dt), record.force, PILE
    mk.sliding_fit(*flow, window=40, stderr=True, threads=3)
    mk.two_point(*flow, procedure="average", stderr=True, threads=3)
    derived(mk.analyze(record, PILE, threads=3))
    assert set(counts) == {1, 3}


def noting_threads(kernel, counts, *arguments):
    counts.append(arguments[-1])
    return kernel(*arguments)

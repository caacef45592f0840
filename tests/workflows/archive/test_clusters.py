"""Workers that come late, that die, and that cannot see the records."""

import os
import threading
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import dask
import pytest
from distributed import Client, KilledWorker, LocalCluster
from records import PILE
from stores import archive, assert_same_rows, burst, contents, tower

import morisonkern as mk
from morisonkern.workflows._archive import cluster, process
from morisonkern.workflows._archive.jobs import Job
from morisonkern.workflows._archive.scheduler import scheduling
from morisonkern.workflows._sweep import pooling

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
QUIET = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
IN_THREADS = QUIET | {"processes": False, "protocol": "tcp://"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tower(tmp_path_factory.mktemp("cluster") / "in", 4)


@pytest.fixture(scope="module")
def client():
    """Its workers are threads of this process, so they see what a test patches."""
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **IN_THREADS) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["short", "long"])
def either_length(request, monkeypatch):
    if request.param == "long":
        for module in (process, pooling):
            monkeypatch.setattr(module, "LONG_BYTES", 0)


_MEETING = threading.Barrier(10)


def meet(items=()):
    _MEETING.wait(30)
    return list(items)


@pytest.mark.parametrize("kind", ["batches", "chunks"])
def test_workers_that_arrive_late_are_all_given_work(kind):
    """No task ends until ten are running."""
    with (
        LocalCluster(n_workers=0, threads_per_worker=5, **IN_THREADS) as workers,
        Client(workers, set_as_default=False) as client,
        scheduling(client, None) as scheduler,
    ):
        groups = scheduler.groups(20)
        assert next(groups) == (0, 1)
        threading.Timer(0.3, workers.scale, [2]).start()
        if kind == "batches":
            found = scheduler.in_batches(meet, range(10), [0] * 10, 1)
            assert list(found) == [[i] for i in range(10)]
        else:
            assert list(scheduler.each([meet] * 10)) == [[]] * 10
        assert next(groups) == (1, 11)


def test_a_file_that_kills_its_worker_is_listed_and_the_rest_go_on(folder, tmp_path):
    fatal = (
        "import os; from morisonkern.workflows._archive.jobs import Job\n"
        "def load(job, *arguments, real=Job.load):\n"
        "    return os._exit(1) if job.name.endswith('2.csv') else real(job, *arguments)\n"
        "Job.load = load"
    )
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, preload=[fatal], **QUIET) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        results, said = archive(folder, tmp_path / "out", client=client)
    assert (results.complete, results.analysed) == (True, 3)
    assert list(results.failed) == [str(folder / "2.csv")]
    assert "its worker died" in said
    assert_same_rows(archive(folder, tmp_path / "out")[0], archive(folder, tmp_path / "fresh")[0])


class Death(BaseException):
    """Passes all that turns errors into reasons, as a crash does."""


def test_only_the_file_that_kills_when_alone_is_blamed(
    folder, client, either_length, tmp_path, monkeypatch
):
    load, call, bystanders = Job.load, cluster._Call.__call__, []

    def fatal(job, *arguments):
        if job.name.endswith("2.csv") or (job.name.endswith("0.csv") and bystanders.pop()):
            raise Death
        return load(job, *arguments)

    def dying(*arguments):
        try:
            return call(*arguments)
        except Death:
            raise KilledWorker("task", SimpleNamespace(address="here"), 3) from None

    others = [folder / f"{i}.csv" for i in (0, 1, 3)]
    expected = mk.sweep(others, PILE, ntime=[2, 4])
    monkeypatch.setattr(Job, "load", fatal)
    monkeypatch.setattr(cluster._Call, "__call__", dying)
    bystanders[:] = [False] * 9 + [True]
    results = archive(folder, tmp_path, client=client)[0]
    assert (list(results.failed), results.analysed) == ([str(folder / "2.csv")], 3)
    bystanders[:] = [False] * 9 + [True]
    swept = mk.sweep(folder, PILE, ntime=[2, 4], client=client)
    assert swept.equals(expected)
    assert "2.csv was left out: its worker died" in swept.attrs["warnings"]


def hide(monkeypatch, name):
    from distributed import get_worker

    def is_readable(path):
        try:
            get_worker()
        except ValueError:
            if threading.current_thread().name != "IO loop":  # Where `Client.run` calls.
                return os.path.exists(path)
        return not Path(path).match(name)

    monkeypatch.setattr(cluster, "is_readable", is_readable)


def test_workers_that_cannot_see_the_records_are_refused_first(client, tmp_path, monkeypatch):
    folder, store = tower(tmp_path / "in", 1), tmp_path / "store"
    archive(folder, store)
    before = contents(store)
    burst(5).to_csv(folder / "0.csv")
    hide(monkeypatch, "*.csv")
    with pytest.raises(mk.io.StoreError, match=r"cannot see .*0\.csv; all workers must share"):
        archive(folder, store, client=client)
    assert contents(store) == before


def test_one_record_that_a_worker_cannot_see_is_not_called_missing(
    folder, client, either_length, tmp_path, monkeypatch
):
    hide(monkeypatch, "1.csv")
    with pytest.raises(mk.io.StoreError, match=r"cannot see .*1\.csv"):
        archive(folder, tmp_path, client=client)
    assert not mk.io.Results(tmp_path).complete
    with pytest.raises(ValueError, match=r"cannot see .*1\.csv"):
        mk.sweep(folder, PILE, client=client)


def test_a_record_that_is_truly_missing_is_listed(folder, client, either_length, tmp_path):
    results = archive([folder, folder / "absent.csv"], tmp_path, client=client)[0]
    assert (list(results.failed), results.analysed) == ([str(folder / "absent.csv")], 4)


_BEGUN, _RELEASED, _SHARES = threading.Event(), threading.Event(), []


def share():
    _SHARES.append(1)
    _BEGUN.set()
    _RELEASED.wait(30)


def test_a_stopped_run_takes_back_the_work_that_its_tasks_shared_out(client):
    with scheduling(client, None) as scheduler:
        task = scheduler.start(partial(cluster.share_among_workers, [share] * 20, []))
        assert _BEGUN.wait(30)

    def left():
        return [key for key in list(client.cluster.scheduler.tasks) if key.startswith("share")]

    deadline = time.monotonic() + 20
    while left() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert (task.done(), left()) == (True, [])
    _RELEASED.set()
    assert len(_SHARES) <= 2

"""Archives of many short files against a script, and one long source on a cluster."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

import morisonkern as mk

from .measure import FACTORS, MEMBER, Row, best_times, in_new_process, memory_status
from .workflow_rows import write_parquet

# Twenty minutes at 4 Hz. The script is given a filter and a window that suit this sea.
_SAMPLES, _DT, _LOW_PASS, _WINDOW = 4800, 0.25, mk.LowPass(0.5), 32
_QUICK_UNDER, _LONGEST_STORM = 1_000_000, 10_000_000
_TWO_CORE_GAIN = 1.6
_TABLES = ("intervals", "windows", "waves")


def _csv_lines(*columns: np.ndarray) -> list[bytes]:
    rows, text = (
        pa.table(columns, names=list(map(str, range(len(columns))))),
        pa.BufferOutputStream(),
    )
    pyarrow.csv.write_csv(rows, text, pyarrow.csv.WriteOptions(include_header=False))
    return text.getvalue().to_pybytes().splitlines(keepends=True)


def _write_bursts(folder: Path, count: int, turbulence: float = 0.0) -> list[Path]:
    """Stretches of one simulated storm. They overlap only if it would be too long to simulate."""
    step = min(_SAMPLES, _LONGEST_STORM // count)
    duration = _DT * (_SAMPLES + step * count)
    storm = mk.simulate(MEMBER, duration=duration, rate=1 / _DT, noise=0.03, turbulence=turbulence)
    # Each number is spelt once. A file's cells are its times, in turn with some of those lines.
    channels = _csv_lines(storm.velocity.round(6), storm.force.round(6))
    cells = [b""] * (2 * _SAMPLES)
    cells[0::2] = [line.rstrip() + b"," for line in _csv_lines(_DT * np.arange(_SAMPLES))]
    folder.mkdir()
    paths = [folder / f"{number}.csv" for number in range(count)]
    for number, path in enumerate(paths):
        cells[1::2] = channels[step * number : step * number + _SAMPLES]
        path.write_bytes(b'"time","velocity","force"\n' + b"".join(cells))
    os.sync()  # Or the first job would share the disk with these files.
    return paths


def _bare_loop(paths: list[Path]) -> None:
    for path in paths:
        pyarrow.csv.read_csv(path)


def script(folder: str, out: str) -> float:
    """Seconds for a loop that streams each table into one plain Parquet file."""
    from . import scripts

    start, taps, writers = time.perf_counter(), _LOW_PASS.taps(_DT, 1), {}
    Path(out).mkdir()
    for number, path in enumerate(sorted(Path(folder).iterdir())):
        record = pyarrow.csv.read_csv(path)
        u, f = record["velocity"].to_numpy(), record["force"].to_numpy()
        frames = scripts.analyze(u, f, _DT, FACTORS, taps, _WINDOW)[1:]
        for name, frame in zip(_TABLES, frames, strict=True):
            columns = {column: values.to_numpy() for column, values in frame.items()}
            rows = pa.table(columns | {"source": np.full(len(frame), number, np.int32)})
            if name not in writers:
                plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
                writers[name] = pq.ParquetWriter(f"{out}/{name}.parquet", rows.schema, **plain)
            writers[name].write_table(rows)
    for writer in writers.values():
        writer.close()
    return time.perf_counter() - start


def _scripts_at_once(folder: Path, copies: int) -> float:
    """The seconds of the slowest copy, each in a process of its own."""
    code = "import sys; from benchmarks.archive_rows import script; print(script(*sys.argv[1:]))"
    with tempfile.TemporaryDirectory() as out:
        running = [
            subprocess.Popen(
                [sys.executable, "-c", code, folder, f"{out}/{copy}"],
                stdout=subprocess.PIPE,
                cwd=Path(__file__).parents[1],
            )
            for copy in range(copies)
        ]
        return max(float(process.communicate()[0]) for process in running)


def _archive(folder: Path | str, out: Path | str, **options: object) -> None:
    results = mk.process_archive(folder, MEMBER, out, **options)
    assert results.complete and not results.failed


def _afresh(out: Path, *jobs: Callable[[], object], rounds: int) -> list[float]:
    """The shortest times of jobs that write ``out``. Deleting it is not counted."""
    times = np.full(len(jobs), np.inf)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            shutil.rmtree(out, ignore_errors=True)
            times[i] = min(times[i], *best_times(job, rounds=1))
    return times.tolist()


def _noisy_bursts(folder: Path, count: int, job: str) -> Row:
    folder.mkdir()
    source, out = folder / "in", folder / "out"
    _write_bursts(source, count, turbulence=0.08)
    jobs = partial(script, str(source), str(out)), partial(_archive, source, out, threads=2)
    theirs, ours = _afresh(out, *jobs, rounds=2)
    return Row(job, "faster than a script, with 8% turbulence", theirs / ours, ">", 2)


def bursts(size: int) -> Iterator[Row]:
    count = max(size // 5000, 2)
    job = f"archive, {count} files of {_SAMPLES:,} rows"
    with tempfile.TemporaryDirectory() as name:
        folder, out, single = Path(name, "in"), Path(name, "out"), Path(name, "waves.parquet")
        paths, ours = _write_bursts(folder, count), partial(_archive, folder, out)
        bare, theirs, one, everything, waves = _afresh(
            out,
            partial(_bare_loop, paths),
            partial(script, str(folder), str(out)),
            partial(ours, threads=1),
            partial(ours, threads=2),
            partial(ours, threads=2, tables=["waves"]),
            rounds=2,
        )
        yield Row(job, "time for a file, waves alone", 1e3 * waves / count, unit=" ms")
        yield Row(job, "of a bare read_csv loop, waves alone", waves / bare, "<", 3)
        yield Row(job, "time for a file, all tables", 1e3 * everything / count, unit=" ms")
        yield Row(job, "faster than a script, all tables", theirs / everything, ">", 2)
        gain = _TWO_CORE_GAIN
        if one / everything < gain:  # The machine itself may give no more.
            machine = 2 * _scripts_at_once(folder, 1) / _scripts_at_once(folder, 2)
            yield Row("two copies of that script", "faster than one", machine)
            gain = round(min(gain, machine), 2)
        yield Row(job, "two cores against one", one / everything, ">", gain)

        yield _noisy_bursts(Path(name, "noisy"), count, job)

        rows = pq.read_table(out / "waves")
        pq.write_table(rows, single, compression="none", use_dictionary=["source"])
        whole, parts, lazily = best_times(
            partial(pd.read_parquet, single),
            partial(pd.read_parquet, out / "waves"),
            lambda: mk.open_results(out).waves.compute(),
            rounds=3,
        )
        yield Row(job, "pandas reads the waves, of one file's time", parts / whole, "<", 3)
        yield Row(job, "Results reads the waves, of one file's time", lazily / whole, "<", 3)


def many_run(folder: str, out: str) -> list[float]:
    """Seconds, and the peak memory of this process plus that of its worker."""
    import resource

    start = time.perf_counter()
    _archive(folder, out, threads=2, tables=["waves"])
    seconds = time.perf_counter() - start
    worker = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return [seconds, memory_status("VmHWM") + worker]


def many(size: int) -> Iterator[Row]:
    """At the full size it needs 10 GB of temporary space."""
    count = size // 2000 if size >= _QUICK_UNDER else 2
    with tempfile.TemporaryDirectory() as name:
        folder, tenth = Path(name, "in"), Path(name, "in", "tenth")
        paths = _write_bursts(folder, 10 * count)
        tenth.mkdir()
        for path in paths[:count]:
            path.rename(tenth / path.name)
        # The machine's speed drifts, so the short run is made before the long one and after it.
        before, _ = in_new_process(many_run, str(tenth), f"{name}/before")
        long, peak = in_new_process(many_run, str(folder), f"{name}/long")
        after, _ = in_new_process(many_run, str(tenth), f"{name}/after")
    job = f"archive, {10 * count} files, waves alone"
    yield Row(job, "time", long, unit=" s")
    yield Row(job, "of the time for a tenth of them", 2 * long / (before + after), "<", 11)
    yield Row(job, "peak memory, with the workers", peak / 1e9, "<", 1, " GB")


def _longest_share(client: object, job: Callable[[], object]) -> float:
    """The longest task, waits and all, over the CPU time of the workers and the client."""
    from dask.distributed import get_task_stream

    def cpu_seconds() -> float:
        return time.process_time() + sum(client.run(time.process_time).values())

    before = cpu_seconds()
    with get_task_stream(client) as stream:
        job()
    spans = [span for task in stream.data for span in task["startstops"]]
    longest = max(span["stop"] - span["start"] for span in spans if span["action"] == "compute")
    return 100 * longest / (cpu_seconds() - before)


def cluster(size: int) -> Iterator[Row]:
    from dask.distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers,
        Client(workers) as client,
    ):
        write_parquet(source := Path(name, "record.parquet"), 10 * size)
        archive = partial(_archive, source, Path(name, "out"), client=client, tables=["waves"])
        sweep = partial(mk.sweep, source, MEMBER, ntime=[4, 16], client=client, scratch=name)
        for job, run in (("archive, waves alone", archive), ("sweep, 2 cells", sweep)):
            share = _longest_share(client, run)
            yield Row(f"{job}, {10 * size:.0e} samples", "longest task", share, "<", 20, "%")

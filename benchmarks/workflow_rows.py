"""Whole jobs against scripts that do the same, and against bare input and output."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

import morisonkern as mk

from .measure import DT, FACTORS, MEMBER, Row, best_times, flow, in_new_process, memory_status

_GROUP = 1 << 20
_TABLES = ("intervals", "windows", "waves")


def _tables(record: mk.Record, with_summary: bool = False) -> list[Any]:
    analysis = mk.analyze(record, MEMBER)
    if with_summary:
        analysis.summary()
    return [getattr(analysis, table) for table in _TABLES]


def script_for(record: mk.Record) -> Callable[[], Any]:
    """The script is given the filter and the window, which ``analyze`` has to find."""
    from . import scripts

    settled = mk.analyze(record, MEMBER).settled
    taps, window = settled["filter"].taps(record.dt, 1), settled["window"]
    arrays = record.velocity, record.force
    return partial(scripts.analyze, *arrays, record.dt, FACTORS, taps, window)


def _check_agreement(record: mk.Record, script: Callable[[], Any]) -> None:
    for mine, other in zip(_tables(record), script()[1:], strict=True):
        np.testing.assert_allclose(mine.cd.median(), other.cd.median(), rtol=0.01)


def analyze_memory(size: int) -> list[float]:
    """The growth of the process, and the bytes of the inputs and of the tables."""
    u, _, f = flow(5000)
    _tables(mk.Record(DT, velocity=u, force=f))
    before = memory_status("VmRSS")
    u, f = flow(size)[::2]
    tables = _tables(mk.Record(DT, velocity=u, force=f))
    held = u.nbytes + f.nbytes + sum(int(table.memory_usage().sum()) for table in tables)
    return [memory_status("VmHWM") - before, held]


def _short_records(count: int, meter_noise: float) -> tuple[float, float, float]:
    """Seconds a record: for the tables, for those and the summary, and for the script."""
    options = {"rate": 4, "noise": 0.03, "velocity_noise": meter_noise}
    storms = [mk.simulate(MEMBER, seed=seed, **options) for seed in range(count)]
    records = [mk.Record(x.dt, velocity=x.velocity, force=x.force) for x in storms]
    scripts = [script_for(record) for record in records]
    if not meter_noise:
        _check_agreement(records[0], scripts[0])

    def analyse(with_summary: bool) -> None:
        for record in records:
            _tables(record, with_summary)

    def run_scripts() -> None:
        for script in scripts:
            script()

    jobs = partial(analyse, False), partial(analyse, True), run_scripts
    tables, everything, script = (x / count for x in best_times(*jobs, rounds=9))
    return tables, everything, script


def short(size: int) -> Iterator[Row]:
    count, job = min(max(size // 250_000, 1), 40), "analyze, 4,800 samples"
    tables, everything, script = _short_records(count, 0)
    yield Row(job, "time, all tables", 1e3 * tables, unit=" ms")
    yield Row(job, "faster than a script, all tables", script / tables, ">", 1.5)
    yield Row(job, "faster than a script, with the warnings too", script / everything)
    tables, _, script = _short_records(count, 0.05)
    yield Row(job, "faster than a script, with 5% meter noise", script / tables)


def analyze(size: int) -> Iterator[Row]:
    u, _, f = flow(size)
    record, job = mk.Record(DT, velocity=u, force=f), f"analyze, long record of {size:.0e} samples"
    _check_agreement(record, script := script_for(record))

    def coefficients() -> tuple[float, float]:
        analysis = mk.analyze(record, MEMBER)
        return analysis.cd, analysis.cm

    fit, tables, other = best_times(coefficients, partial(_tables, record), script, rounds=5)
    yield Row(job, "time, Cd and Cm", fit, unit=" s")
    yield Row(job, "faster than a script, Cd and Cm", other / fit, ">", 15)
    yield Row(job, "time, all tables", tables, unit=" s")
    yield Row(job, "faster than a script, all tables", other / tables, ">", 6)
    peak, held = in_new_process(analyze_memory, size)
    yield Row(job, "peak memory over inputs plus outputs", peak / held, "<", 1.5)


def sweep(size: int) -> Iterator[Row]:
    from . import scripts

    u, _, f = flow(max(size // 10, 20_000))
    filters, ntimes = [mk.LowPass(cutoff / 10) for cutoff in range(3, 11)], range(1, 33)
    ours = partial(
        mk.sweep, mk.Record(DT, velocity=u, force=f), MEMBER, filter=filters, ntime=ntimes
    )
    cells = ours().to_dataframe().iloc[:, :8]
    start = time.perf_counter()
    expected = scripts.sweep(u, f, FACTORS, [x.taps(DT, 1) for x in filters], ntimes)
    other = time.perf_counter() - start
    np.testing.assert_allclose(cells, expected, rtol=0.1 if len(u) < 1e6 else 0.01)
    yield Row(
        "sweep, 32 ntime by 8 filters",
        "faster than a loop",
        other / best_times(ours, rounds=2)[0],
        ">",
        15,
    )


def _columns(size: int, first: int = 0) -> pa.Table:
    u, _, f = flow(size)
    return pa.table({"time": DT * np.arange(first, first + size), "velocity": u, "force": f})


def _write_csv(path: Path, size: int) -> None:
    table = _columns(size)
    pyarrow.csv.write_csv(
        pa.table({name: np.round(table[name], 6) for name in table.column_names}), path
    )


def write_parquet(path: Path, size: int) -> None:
    with pq.ParquetWriter(path, _columns(1).schema, use_dictionary=False) as writer:
        for first in range(0, size, _GROUP):
            writer.write_table(_columns(min(_GROUP, size - first), first))


def reading(size: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _write_csv(path := Path(folder) / "record.csv", size)
        mine, bare = best_times(
            partial(mk.read, path), partial(pyarrow.csv.read_csv, path), rounds=5
        )
        yield Row("read, CSV", "of pyarrow's time", mine / bare, "<", 1.5)
        _write_csv(path, 2048)
        command = [sys.executable, "-m", "morisonkern", "analyze", path, "--diameter", "0.8"]
        for job, arguments, target in (
            ("morisonkern analyze, 2,048 rows", command, 1.5),
            (
                "import morisonkern",
                [sys.executable, "-c", "from morisonkern import two_point"],
                0.3,
            ),
        ):
            (seconds,) = best_times(partial(subprocess.check_output, arguments), rounds=4)
            yield Row(job, "whole process", seconds, "<", target, " s")


def archive_run(source: str, out: str) -> list[float]:
    """Seconds, and the peak memory of the whole process."""
    start = time.perf_counter()
    results = mk.process_archive(source, MEMBER, out)
    assert results.complete and not results.failed
    return [time.perf_counter() - start, memory_status("VmHWM")]


def _bare_copy(source: Path, out: Path) -> float:
    """Seconds for pyarrow to read the input and write a store's worth of the same tables."""
    parts = [sorted((out / table).iterdir()) for table in _TABLES]
    tables = [pq.read_table(paths[0]) for paths in parts]
    shutil.rmtree(out)
    out.mkdir()
    start = time.perf_counter()
    for index, batch in enumerate(pq.ParquetFile(source).iter_batches(_GROUP)):
        for name, table in zip(_TABLES, tables, strict=True):
            rows = table.slice(0, -(-len(table) * len(batch) // len(tables[0])))
            options = {
                "compression": "none",
                "use_dictionary": ["source"],
                "write_statistics": ["time"],
            }
            pq.write_table(rows, out / f"{name}-{index}.parquet", **options)
    return time.perf_counter() - start


def archive(size: int) -> Iterator[Row]:
    runs = []
    for length in (size, 10 * size):
        with tempfile.TemporaryDirectory() as folder:
            source, out = Path(folder) / "record.parquet", Path(folder) / "out"
            write_parquet(source, length)
            runs.append(
                [*in_new_process(archive_run, str(source), str(out)), _bare_copy(source, out)]
            )
    (short, low, _), (long, peak, bare) = runs
    job = f"archive, {10 * size:.0e} samples"
    yield Row(job, "time", long, unit=" s")
    yield Row(job, "peak memory", peak / 1e9, "<", 1.5, " GB")
    yield Row(job, "of the peak for a tenth of them", peak / low, "<", 1.2)
    yield Row(job, "of the time for a tenth of them", long / short, "<", 11)
    yield Row(job, "of pyarrow's time to read and write", long / bare, "<", 3)


def report(size: int) -> Iterator[Row]:
    u, _, f = flow(size)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        mk.report.write_report(mk.analyze(mk.Record(DT, velocity=u, force=f), MEMBER), path)
        yield Row("HTML report", "size", path.stat().st_size / 1e6, "<", 3, " MB")

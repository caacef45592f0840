"""Time and peak memory for asv to track. MORISONKERN_BENCH_SIZE sets the number of samples."""

import os
import tempfile
from pathlib import Path

import morisonkern as mk

SIZE = int(float(os.environ.get("MORISONKERN_BENCH_SIZE", "2e6")))
MEMBER = mk.Member(0.8)


def _storm(size: int = SIZE, *, with_acceleration: bool = False) -> mk.Record:
    return mk.simulate(MEMBER, duration=size / 20, noise=0.03, with_acceleration=with_acceleration)


def _all_tables(record: mk.Record) -> list[object]:
    analysis = mk.analyze(record, MEMBER)
    return [analysis.intervals, analysis.windows, analysis.waves]


class Kernels:
    params = ("cpp", "numba")
    param_names = ("backend",)
    timeout = 300

    def setup(self, backend: str) -> None:
        storm = _storm(with_acceleration=True)
        self.flow = storm.velocity, storm.acceleration, storm.force, MEMBER
        self.waves = mk.split_waves(storm.elevation)

    def time_two_point(self, backend: str) -> None:
        mk.two_point(*self.flow, backend=backend)

    def time_screened(self, backend: str) -> None:
        mk.two_point(*self.flow, screen=mk.Screen(), waves=self.waves, backend=backend)

    def time_sliding_fit(self, backend: str) -> None:
        mk.sliding_fit(*self.flow, window=200, backend=backend)

    def time_fit_per_wave(self, backend: str) -> None:
        mk.fit(*self.flow, waves=self.waves, backend=backend)

    def time_stream(self, backend: str) -> None:
        mk.Stream(MEMBER, window=200, backend=backend).push(*self.flow[:3])

    peakmem_two_point = time_two_point


class Records:
    timeout = 300

    def setup(self) -> None:
        self.record = _storm()

    def time_differentiate(self) -> None:
        mk.differentiate(self.record.velocity, self.record.dt, mk.LowPass(0.5))

    def time_analyze(self) -> None:
        mk.analyze(self.record, MEMBER)

    def time_all_tables(self) -> None:
        _all_tables(self.record)

    def time_sweep(self) -> None:
        mk.sweep(self.record, MEMBER, ntime=[2, 4, 8, 16], filter=[mk.LowPass(0.5), mk.LowPass(1)])

    peakmem_analyze = time_analyze
    peakmem_all_tables = time_all_tables


class ShortRecord:
    """Twenty minutes at 4 Hz, from a clean meter and from a noisy one."""

    params = (0.0, 0.05)
    param_names = ("meter_noise",)

    def setup(self, meter_noise: float) -> None:
        storm = mk.simulate(MEMBER, rate=4, noise=0.03, velocity_noise=meter_noise)
        self.record = mk.Record(storm.dt, velocity=storm.velocity, force=storm.force)
        _all_tables(self.record)

    def time_all_tables(self, meter_noise: float) -> None:
        _all_tables(self.record)


class Bursts:
    """An archive of such records, one to a CSV file."""

    timeout = 300

    def setup_cache(self) -> list[str]:
        paths = [Path(f"burst{seed}.csv").resolve() for seed in range(max(SIZE // 4800, 2))]
        for seed, path in enumerate(paths):
            storm = mk.simulate(MEMBER, rate=4, noise=0.03, seed=seed)
            mk.Record(storm.dt, velocity=storm.velocity, force=storm.force).to_csv(path)
        return [str(path) for path in paths]

    def time_archive(self, paths: list[str]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            mk.process_archive(paths, MEMBER, folder)


class Files:
    timeout = 300

    def setup_cache(self) -> str:
        _storm().to_csv(path := Path("record.csv").resolve())
        return str(path)

    def time_read(self, path: str) -> None:
        mk.read(path)

    def time_archive(self, path: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            mk.process_archive(path, MEMBER, folder)

    peakmem_archive = time_archive


def timeraw_import() -> str:
    return "import morisonkern"

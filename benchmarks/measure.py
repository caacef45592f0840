"""The simulated record that all benchmarks use, and how time and memory are taken."""

import functools
import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import morisonkern as mk

Array = NDArray[np.float64]

MEMBER = mk.Member(0.8)
FACTORS = MEMBER.drag_factor, MEMBER.inertia_factor
DT = 0.05
_PERIOD = 1 << 20


class Row(NamedTuple):
    """``value`` meets the target if it is on the right ``side`` ("<" or ">") of ``target``."""

    job: str
    measure: str
    value: float
    side: str = ""
    target: float = 0.0
    unit: str = "x"


@functools.cache
def _storm() -> mk.Record:
    return mk.simulate(MEMBER, duration=_PERIOD * DT, noise=0.03, with_acceleration=True)


def flow(size: int) -> tuple[Array, Array, Array]:
    """u, a and f of a storm, repeated as need be."""
    storm = _storm()
    return tuple(np.resize(x, size) for x in (storm.velocity, storm.acceleration, storm.force))


def best_times(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's shortest time. They take turns, so that all meet the same noise."""
    times = np.full(len(jobs), np.inf)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            time.sleep(0.02)  # Lets the last job's threads stop spinning.
            start = time.perf_counter()
            result = job()
            times[i] = min(times[i], time.perf_counter() - start)
            del result
    return times.tolist()


def memory_status(name: str) -> int:
    """Bytes, from Linux's account of this process: "VmRSS" now, or "VmHWM" at the peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(name))


def in_new_process(function: Callable[..., object], *arguments: object) -> list[float]:
    """So that a peak of memory is the function's own."""
    call = f"{function.__name__}(*{arguments!r})"
    code = f"import json; from {function.__module__} import *; print(json.dumps({call}))"
    root = Path(__file__).parents[1]
    return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=root))

"""A simulated tower archive, in which fouling raises Cd from month to month."""

import tempfile
from pathlib import Path

import morisonkern as mk

leg = mk.Member(0.8)
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    for month in range(1, 7):
        record = mk.simulate(leg, cd=0.6 + 0.08 * month, duration=600, noise=0.05, seed=month)
        record.to_csv(folder / f"month{month}.csv")

    results = mk.process_archive(folder / "*.csv", leg, folder / "results", tables=["waves"])
    print(results.sources[["source", "cd", "cd_stderr", "cm"]])
    print(results.waves.query("kc > 15").groupby("source").cd.mean().compute())
    assert results.sources.cd.is_monotonic_increasing

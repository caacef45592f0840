"""Draws the chart of docs/performance.md from the table that ``benchmarks.compare`` printed.

python -m benchmarks.compare > results.md
python -m benchmarks.chart results.md docs/speed.png
"""

import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

# The start of each row's job, its measure, and its label in the chart.
_JOBS = {
    "Kernels": [
        ("two_point", "a Numba prange loop", "two_point, against a bare Numba loop"),
        ("two_point", "closed-form NumPy", "two_point, against closed-form NumPy"),
        ("two_point", "numpy.linalg", "two_point, against numpy.linalg"),
        ("sliding_fit, LS", "bottleneck", "sliding_fit, against bottleneck"),
        ("sliding_fit, LS", "polars-ols", "sliding_fit, against polars-ols"),
        ("sliding_fit, LS", "statsmodels", "sliding_fit, against statsmodels"),
        ("fit, per wave", "lstsq", "fit for each wave, against lstsq"),
        ("differentiate", "oaconvolve", "differentiate, against oaconvolve"),
    ],
    "Whole jobs, against a script": [
        ("analyze, 4,800", "a script, all tables", "short record, all tables"),
        ("analyze, 4,800", "a script, with 5% meter noise", "short record from a noisy meter"),
        ("analyze, long", "a script, Cd and Cm", "long record, Cd and Cm alone"),
        ("analyze, long", "a script, all tables", "long record, all tables"),
        ("sweep", "a loop", "sweep of 256 settings"),
        ("archive", "a script, all tables", "archive of short files, all tables"),
        ("archive", "a script, with 8% turbulence", "the same from a noisy meter"),
    ],
}
_FASTER, _SLOWER = "#0072b2", "#d55e00"


def speed_up(results: str, job: str, peer: str) -> float:
    row = rf"^\| {re.escape(job)}[^|]*\| faster than {re.escape(peer)} \| ([\d.,]+)x"
    if (found := re.search(row, results, re.MULTILINE)) is None:
        raise ValueError(f"the results have no row for {job} against {peer}")
    return float(found[1].replace(",", ""))


def draw(results: str) -> Figure:
    figure = Figure((8, 5.2), layout="constrained")
    heights = [len(rows) for rows in _JOBS.values()]
    panels = figure.subplots(len(_JOBS), sharex=True, height_ratios=heights)
    for panel, (title, rows) in zip(panels, _JOBS.items(), strict=True):
        for place, (job, peer, _) in enumerate(rows):
            ratio = speed_up(results, job, peer)
            panel.barh(place, ratio - 1, 0.6, left=1, color=_FASTER if ratio >= 1 else _SLOWER)
            text = f"{float(f'{ratio:.2g}'):,g}\N{MULTIPLICATION SIGN}"
            panel.annotate(text, (max(ratio, 1), place), (4, -3.5), textcoords="offset points")
        panel.set_yticks(range(len(rows)), [label for _, _, label in rows])
        panel.set(xscale="log", xlim=(0.2, 20_000), ylim=(len(rows) - 0.5, -0.5))
        panel.set_title(title, loc="left", fontweight="bold", fontsize="medium")
        panel.axvline(1, color="black", linewidth=0.8)
        panel.xaxis.set_major_formatter("{x:,g}")
        panel.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("the peer's time over morisonkern's")
    return figure


if __name__ == "__main__":
    draw(Path(sys.argv[1]).read_text("utf-8")).savefig(sys.argv[2], dpi=100)

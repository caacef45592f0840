"""Makes a simulated forced-oscillation campaign: two cylinders, three periods, four amplitudes.

    python examples/campaign.py tank
    morisonkern campaign tank/runs.csv --fluid freshwater --out results.xlsx --report report.html

Each record has still water, a ramp up, the steady cycles and a ramp down. The coefficients follow
the amplitude of the moment, so the ramps have other ones than the steady cycles. The curves are
made up, and only look like measured ones. The sheet's last three columns hold the true values.
"""

import csv
import itertools
import sys
from pathlib import Path

import numpy as np

DENSITY, LENGTH, RATE = 1000.0, 0.6, 100.0
# Each model's diameter in m, its moving mass in kg, and how much its surface adds to Cd.
MODELS = {"smooth": (0.06, 2.4, 0.0), "rough": (0.1, 5.1, 0.35)}
PERIODS, KCS = (1.5, 2.0, 3.0), (4, 8, 14, 24)
STILL, RAMP, STEADY = 2, 4, 10  # In cycles.
FORCE_NOISE, POSITION_NOISE = 0.01, 1e-5  # A share of the rms force, and metres.


def coefficients(kc, beta, added_drag):
    """Cd peaks, and Cm dips, near KC 12. Both do so less at a higher β."""
    bump = np.exp(-(np.log(np.maximum(kc, 0.1) / 12) ** 2) / 0.5)
    bump *= (2000 / beta) ** 0.2
    return 1.1 + added_drag + 0.8 * bump, 2.0 - 0.02 * added_drag * kc - 0.7 * bump


def simulate(diameter, mass, added_drag, period, kc, random):
    """The rows of a record, and the Cd and Cm of its steady cycles."""
    cycles = 2 * (STILL + RAMP) + STEADY
    time = np.arange(round(cycles * period * RATE)) / RATE

    def envelope(t):
        from_end = np.minimum(t / period, cycles - t / period)
        return np.sin(np.pi / 2 * np.clip((from_end - STILL) / RAMP, 0, 1)) ** 2

    def position(t):
        return kc * diameter / (2 * np.pi) * envelope(t) * np.sin(2 * np.pi * t / period)

    step = 1e-4
    before, now, after = position(time - step), position(time), position(time + step)
    velocity, acceleration = (after - before) / (2 * step), (after - 2 * now + before) / step**2
    beta = diameter**2 / (1.14e-6 * period)
    cd, cm = coefficients(kc * envelope(time), beta, added_drag)
    displaced = DENSITY * np.pi * diameter**2 / 4 * LENGTH
    drag = 0.5 * DENSITY * diameter * LENGTH * cd * velocity * abs(velocity)
    force = -drag - ((cm - 1) * displaced + mass) * acceleration
    force += random.normal(0, FORCE_NOISE * force.std(), len(time))
    measured = now + random.normal(0, POSITION_NOISE, len(time))
    return np.column_stack((time, 1000 * measured, force)), coefficients(kc, beta, added_drag)


def make_campaign(folder):
    """Writes the records and their sheet, and gives the sheet's path."""
    (folder / "records").mkdir(parents=True)
    random = np.random.default_rng(1)
    header = "time (s),carriage position (mm),force (N)"
    rows = [["file", "run", "model", "diameter (mm)", "length (m)", "mass (kg)"]]
    rows[0] += ["true KC", "true Cd", "true Cm"]
    for number, (model, period, kc) in enumerate(itertools.product(MODELS, PERIODS, KCS), 1):
        diameter, mass, added_drag = MODELS[model]
        record, (cd, cm) = simulate(diameter, mass, added_drag, period, kc, random)
        run = f"{number:03}"
        file = f"records/{run}.csv"
        np.savetxt(folder / file, record, "%.6g", ",", header=header, comments="")
        rows.append([file, run, model, 1000 * diameter, LENGTH, mass, kc, f"{cd:.3f}", f"{cm:.3f}"])
    with (folder / "runs.csv").open("w", newline="") as sheet:
        csv.writer(sheet).writerows(rows)
    return folder / "runs.csv"


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "tank")
    if (target / "records").exists() or (target / "runs.csv").exists():
        sys.exit(f"{target} already holds a campaign; give another folder")
    print(f"morisonkern campaign {make_campaign(target)} --fluid freshwater")

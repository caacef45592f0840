"""Makes a simulated heave-plate campaign: two periods and five amplitudes, in water and in air.

    python examples/heave_plate.py plate
    morisonkern campaign plate/runs.csv --fluid freshwater --out plate.csv

The rig's guides have dry and viscous friction, and the plate's rod pierces the surface. The curves
of Cd and Ca are made up. The sheet's last three columns hold the true values.
"""

import csv
import itertools
import sys
from pathlib import Path

import numpy as np

DENSITY, GRAVITY, RATE = 1000.0, 9.81, 100.0
DIAMETER, ROD_DIAMETER, MASS = 0.4, 0.05, 9.0
AREA, VOLUME = np.pi * DIAMETER**2 / 4, DIAMETER**3 / 3
STIFFNESS = DENSITY * GRAVITY * np.pi * ROD_DIAMETER**2 / 4
PERIODS, KCS = (1.5, 2.5), (0.2, 0.5, 1.0, 1.5, 2.0)
STILL, RAMP, STEADY = 1, 3, 12  # In cycles.
FORCE_NOISE, POSITION_NOISE = 0.02, 1e-5  # In N and m.


def coefficients(kc):
    """Cd falls with KC, and Ca rises."""
    kc = np.maximum(kc, 0.01)
    return 5.5 * kc ** (-1 / 3), 1 + 0.2 * kc


def guide_friction(velocity):
    """In N. The dry part is a little higher as the rig starts to slide."""
    dry = 1.2 * (1 + 0.15 * np.exp(-abs(velocity) / 0.02)) * np.sign(velocity)
    return dry + 4.0 * velocity


def simulate(period, kc, is_wet, random):
    """The rows of a record. Each run starts at a moment of its own."""
    cycles = 2 * (STILL + RAMP) + STEADY
    time = np.arange(round(cycles * period * RATE)) / RATE
    delay = random.uniform(-0.5, 0.5) * period

    def envelope(t):
        from_end = np.minimum(t / period, cycles - t / period)
        return np.sin(np.pi / 2 * np.clip((from_end - STILL) / RAMP, 0, 1)) ** 2

    def position(t):
        return kc * DIAMETER / (2 * np.pi) * envelope(t) * np.sin(2 * np.pi * t / period)

    step = 1e-4
    before, now, after = (position(time - delay + shift) for shift in (-step, 0, step))
    velocity, acceleration = (after - before) / (2 * step), (after - 2 * now + before) / step**2
    force = 0.4 - MASS * acceleration - guide_friction(velocity)
    if is_wet:
        cd, ca = coefficients(kc * envelope(time - delay))
        drag = 0.5 * DENSITY * AREA * cd * velocity * abs(velocity)
        force -= drag + ca * DENSITY * VOLUME * acceleration + STIFFNESS * now
    force += random.normal(0, FORCE_NOISE, len(time))
    return np.column_stack((time, 1000 * random.normal(now, POSITION_NOISE), force))


def make_campaign(folder):
    """Writes the records and their sheet, and gives the sheet's path."""
    random = np.random.default_rng(1)
    header = "time (s),carriage position (mm),force (N)"
    rows = [["file", "tare", "diameter (m)", "area (m2)", "volume (m3)", "stiffness (N/m)"]]
    rows[0] += ["true KC", "true Cd", "true Ca"]
    sizes = [DIAMETER, f"{AREA:.5f}", f"{VOLUME:.5f}", f"{STIFFNESS:.2f}"]
    for number, (period, kc) in enumerate(itertools.product(PERIODS, KCS), 1):
        files = f"wet/{number:02}.csv", f"air/{number:02}.csv"
        for file, is_wet in zip(files, (True, False), strict=True):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            record = simulate(period, kc, is_wet, random)
            np.savetxt(folder / file, record, "%.6g", ",", header=header, comments="")
        rows.append([*files, *sizes, kc, *(f"{x:.3f}" for x in coefficients(kc))])
    with (folder / "runs.csv").open("w", newline="") as sheet:
        csv.writer(sheet).writerows(rows)
    return folder / "runs.csv"


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "plate")
    if any((target / name).exists() for name in ("wet", "air", "runs.csv")):
        sys.exit(f"{target} already holds a campaign; give another folder")
    print(f"morisonkern campaign {make_campaign(target)} --fluid freshwater")

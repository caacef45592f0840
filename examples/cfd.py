"""Makes the two files that OpenFOAM would write for oscillating flow past a cylinder.

    python examples/cfd.py case

No solver is run. The force is Morison's with Cd 1.6 and Cm 1.4, plus a third harmonic that stands
for the wake. The files have a solver's habits: a time step that follows the flow speed, a ramp and
a spike at the start, and a force on a mesh that is one thin cell deep.
"""

import sys
from pathlib import Path

import numpy as np

DENSITY, DIAMETER, MESH_DEPTH = 1000.0, 0.05, 0.01
PERIOD, KC, CYCLES, RAMP_CYCLES = 2.0, 12, 14, 3
CD, CM = 1.6, 1.4
WAKE, START_SPIKE = 0.12, 3.0  # As shares of the peak drag.
LONGEST_STEP, SHORTEST_STEP = 0.008, 0.005
SAMPLES_BETWEEN_PROBES = 4
AMPLITUDE, OMEGA = KC * DIAMETER / PERIOD, 2 * np.pi / PERIOD


def envelope(time):
    return np.sin(np.pi / 2 * np.clip(time / (RAMP_CYCLES * PERIOD), 0, 1)) ** 2


def velocity(time):
    return AMPLITUDE * envelope(time) * np.sin(OMEGA * time)


def solver_times():
    """The step shortens as the flow speeds up, as it does under a limit on the Courant number."""
    times = [LONGEST_STEP]
    while times[-1] < CYCLES * PERIOD:
        speed = abs(velocity(times[-1])) / AMPLITUDE
        times.append(times[-1] + LONGEST_STEP - speed * (LONGEST_STEP - SHORTEST_STEP))
    return np.array(times)


def force(time):
    step = 1e-5
    u, a = velocity(time), (velocity(time + step) - velocity(time - step)) / (2 * step)
    drag_factor = CD * 0.5 * DENSITY * DIAMETER * MESH_DEPTH
    inertia_factor = CM * DENSITY * np.pi * DIAMETER**2 / 4 * MESH_DEPTH
    wake = WAKE * envelope(time) ** 2 * np.cos(3 * OMEGA * time)
    spike = START_SPIKE * np.exp(-time / (3 * LONGEST_STEP))
    return drag_factor * (u * abs(u) + AMPLITUDE**2 * (wake + spike)) + inertia_factor * a


def write_vectors(path, header, time, x):
    rows = (f"{t:<12.8g}\t({value:.6e} 0 0)\n" for t, value in zip(time, x, strict=True))
    path.write_text(header + "".join(rows))


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "case")
    if any(folder.glob("*")):
        sys.exit(f"{folder} is not empty; give another folder")
    folder.mkdir(parents=True, exist_ok=True)
    times = solver_times()
    probed = times[::SAMPLES_BETWEEN_PROBES]
    force_header = "# Force\n# CofR : (0 0 0)\n#\n# Time      \t(total_x total_y total_z)\n"
    write_vectors(folder / "force.dat", force_header, times, force(times))
    write_vectors(folder / "U", "# Probe 0 (0 0.5 0)\n# Time      \t0\n", probed, velocity(probed))
    print(f"Wrote the simulated force.dat and U to {folder}.")

"""Checks that each example program given prints the numbers that Python gives."""

import subprocess
import sys

import numpy as np

import morisonkern as mk

pile, samples = mk.Member(0.5, 2), np.arange(1000)
u, a = 2 * np.sin(0.035 * samples), 1.4 * np.cos(0.035 * samples)
f = mk.hydro.morison_force(u, a, pile, 1.1, 1.8) + 5 * np.sin(1.7 * samples)
intervals, windows = mk.two_point(u, a, f, pile, ntime=8), mk.sliding_fit(u, a, f, pile, window=180)
expected = [(x.cd[k], x.cm[k]) for x, k in ((intervals, 20), (windows, 20), (windows, -1))]

# The tracker's fit is the trapezium rule over the inner steps, which it cuts at each up-crossing.
terms = [mk.hydro.morison_force(u, np.gradient(u, 0.05), pile, *unit) for unit in np.eye(2)]
rises = np.flatnonzero((u[:-1] < 0) & (u[1:] >= 0))
knots = np.union1d(samples[1:-1], rises - u[rises] / np.diff(u)[rises])
weights = np.convolve(np.diff(knots), [0.5, 0.5])
rows = np.column_stack([np.interp(knots, samples, x) * np.sqrt(weights) for x in (*terms, f)])
expected.append(np.linalg.lstsq(rows[:, :2], rows[:, 2], rcond=None)[0])

for program in sys.argv[1:]:
    lines = subprocess.check_output([program], text=True).splitlines()
    np.testing.assert_allclose(
        np.loadtxt(lines, usecols=(1, 2)), expected, 0, 1e-12, err_msg=program
    )

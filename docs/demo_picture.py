"""Draws the README's picture: ``python docs/demo_picture.py morisonkern-demo.csv``."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import morisonkern as mk
from morisonkern import report

analysis = mk.analyze(mk.read(sys.argv[1]), mk.Member(0.9), ntime=16)
figure = Figure((10, 5.4), dpi=100, layout="constrained")
axes = figure.subplot_mosaic([["force", "force"], ["phase", "waves"]])
report.plot_force(analysis, axes["force"], start=900, stop=960)
report.plot_phase(analysis, axes["phase"])
report.plot_waves(analysis, axes["waves"])
figure.savefig(Path(__file__).with_name("demo.png"))

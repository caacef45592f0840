"""Redraws the manual's pictures: ``python docs/tools/draw_pictures.py``.

One is the README's. Each other is a PNG file that a tutorial's own code saves, made smaller.
"""

import tempfile
from pathlib import Path

from blocks import ROOT, run_command, run_page, session
from matplotlib.figure import Figure
from PIL import Image

import morisonkern as mk
from morisonkern import report

WIDTH, COLOURS = 1100, 128
PICTURES = ROOT / "docs" / "pictures"


def save_small(source, target):
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def draw_demo():
    with tempfile.TemporaryDirectory() as folder, session(folder):
        run_command(["morisonkern", "demo"])
        analysis = mk.analyze(mk.read("morisonkern-demo.csv"), mk.Member(0.9))
        figure = Figure((9, 5), dpi=200, layout="constrained")
        axes = figure.subplot_mosaic([["force", "force"], ["phase", "waves"]])
        report.plot_force(analysis, axes["force"], start=900, stop=960)
        report.plot_phase(analysis, axes["phase"])
        report.plot_waves(analysis, axes["waves"])
        figure.savefig("demo.png")
        save_small("demo.png", PICTURES / "demo.png")


if __name__ == "__main__":
    draw_demo()
    for page in sorted((ROOT / "docs" / "tutorials").glob("*.md")):
        with tempfile.TemporaryDirectory() as folder:
            run_page(page, folder)
            for picture in Path(folder).glob("*.png"):
                save_small(picture, PICTURES / f"{page.stem}-{picture.name}")

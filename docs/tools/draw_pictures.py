"""Redraws the manual's pictures: ``python docs/tools/draw_pictures.py``.

Each picture is a PNG file that a tutorial's own code saves, made smaller.
"""

import tempfile
from pathlib import Path

from blocks import ROOT, run_page
from PIL import Image

WIDTH, COLOURS = 1100, 128


def save_small(source, target):
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    for page in sorted((ROOT / "docs" / "tutorials").glob("*.md")):
        with tempfile.TemporaryDirectory() as folder:
            run_page(page, folder)
            for picture in Path(folder).glob("*.png"):
                save_small(picture, ROOT / "docs" / "pictures" / f"{page.stem}-{picture.name}")

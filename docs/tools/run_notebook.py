"""Runs a notebook's cells without Jupyter: ``python docs/tools/run_notebook.py NOTEBOOK``.

As in Jupyter, the value that ends a cell is turned into its HTML, and each figure is drawn.
"""

import ast
import contextlib
import json
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt


def run_cell(source, names):
    statements = ast.parse(source).body
    last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
    exec(compile(ast.Module(statements, []), "cell", "exec"), names)
    if last is not None:
        value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        getattr(value, "_repr_html_", value.__repr__)()
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    cells = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for source in sources:
            run_cell(source, names)
    print(f"Ran {len(sources)} cells of {sys.argv[1]}.")

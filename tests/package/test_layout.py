import ast
import importlib
from pathlib import Path

import pytest
from reference import run_python

import morisonkern as mk

ROOT = Path(mk.__file__).parent
LAYERS = ["kernels", "signals", "hydro", "estimate", "io", "workflows", "report", "cli"]


def test_imports_go_one_way():
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / layer).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parts)
            nodes = [
                n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)
            ]
            used = {(node.module or "").split(".")[0] for node in nodes if node.level == depth}
            assert not used & set(LAYERS[rank + 1 :]), path


@pytest.mark.parametrize("layer", ["", *LAYERS])
def test_only_listed_names_are_public(layer):
    module = importlib.import_module(f"morisonkern.{layer}".rstrip("."))
    assert {name for name in dir(module) if name[0] != "_"} - set(LAYERS) == set(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)
    files = {path.stem for path in (ROOT / layer).iterdir() if path.suffix == ".py"}
    assert all(name.startswith("_") for name in files)


def test_heavy_libraries_wait_until_they_are_used(tmp_path):
    code = """
import sys, morisonkern as mk
heavy = {"numba", "pandas", "scipy", "dask", "xarray", "matplotlib", "pyarrow", "pyfftw"}
mk.two_point([1, 2], [3, 1], [1, 1], mk.Member(1), ntime=1), mk.analyze, mk.read, mk.sweep
assert not heavy & set(sys.modules), heavy & set(sys.modules)
mk.simulate(mk.Member(1), duration=100, with_acceleration=True).to_csv("a.csv")
mk.analyze(mk.read("a.csv"), mk.Member(1))
assert not (heavy - {"pyarrow"}) & set(sys.modules), heavy & set(sys.modules)
"""
    assert run_python(code, cwd=tmp_path).stderr == ""

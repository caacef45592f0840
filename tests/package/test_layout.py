import ast
import graphlib
import importlib
from collections import Counter
from pathlib import Path

import pytest
from reference import run_python

import morisonkern as mk

ROOT = Path(mk.__file__).parent
LAYERS = ["kernels", "signals", "hydro", "estimate", "io", "workflows", "report", "cli"]


ORDER = [
    "_base",
    "kernels",
    "signals",
    "hydro",
    "estimate",
    "_store",
    "io",
    "workflows",
    "report",
    "cli",
]
MODULES = {path.relative_to(ROOT).with_suffix("").parts: path for path in ROOT.rglob("*.py")}


def imported_by(module):
    """The package's own modules that one imports, at its top or inside a function."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                options = (
                    (*home, alias.name),
                    (*home, alias.name, "__init__"),
                    home,
                    (*home, "__init__"),
                )
                found.add(next(name for name in options if name in MODULES))
    return found


def test_imports_go_one_way():
    for module in MODULES:
        if module[0] in ORDER:
            later = ORDER[ORDER.index(module[0]) + 1 :]
            assert not {name[0] for name in imported_by(module)} & set(later), module


def test_there_are_no_import_circles():
    graph = {module: imported_by(module) for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_folder_is_crowded():
    sizes = Counter(module[:-1] for module in MODULES if module[-1] != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 14} == {}


def test_the_report_and_the_command_use_no_private_attribute():
    for module, path in MODULES.items():
        if module[0] in ("report", "cli"):
            names = [
                n.attr
                for n in ast.walk(ast.parse(path.read_text()))
                if isinstance(n, ast.Attribute)
            ]
            assert {n for n in names if n[0] == "_" and n[-1] != "_"} <= {"_asdict"}, module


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

"""Public docstrings describe every argument, and their examples give what they show."""

import doctest
import enum
import functools
import importlib
import inspect
import re
from pathlib import Path

import pytest

import morisonkern as mk
from morisonkern._base.lazy import lazy

ROOT = Path(mk.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.rglob("*.py"))
    if b">>> " in path.read_bytes()
]
PACKAGES = ["morisonkern"] + [
    f"morisonkern.{path.parent.name}" for path in sorted(ROOT.glob("[!_]*/__init__.py"))
]
PROPERTIES = (property, functools.cached_property, lazy)
# Users get these from a function, and never call the class.
MADE_BY_THE_PACKAGE = {"Analysis", "Campaign"}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_of_a_module(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    # Without the module's own names, an example must run as a user would paste it.
    failed, tried = doctest.testmod(importlib.import_module(name), globs={})
    assert tried and not failed


def public_objects():
    """Each public function and class, and each class's public methods and properties, by name."""
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        found |= {name: getattr(module, name) for name in module.__all__}
    found = {name: value for name, value in found.items() if callable(value)}
    for name, kind in [item for item in found.items() if inspect.isclass(item[1])]:
        for attribute, value in vars(kind).items():
            value = getattr(value, "__func__", value)
            if attribute[0] != "_" and (inspect.isfunction(value) or isinstance(value, PROPERTIES)):
                found[f"{name}.{attribute}"] = value
    return found


PUBLIC = public_objects()


def described_in(docstring, *headings):
    """The names that those sections list, each with an indented description under it."""
    parts = re.split(r"^(\w[\w ]*)\n-+\n", docstring, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    text = "".join(sections.get(heading, "") for heading in headings)
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n +\S", text, flags=re.MULTILINE)
    return {name.strip("* ") for entry in entries if entry[0] != " " for name in entry.split(",")}


def parameters_of(value):
    if inspect.isclass(value) and issubclass(value, enum.Enum):
        return set(value.__members__)
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return set()
    return set(inspect.signature(value).parameters) - {"self", "cls"}


def test_everything_public_has_a_docstring():
    assert [name for name, value in PUBLIC.items() if not value.__doc__] == []


def test_every_parameter_is_described():
    lacking = {}
    for name in PUBLIC.keys() - MADE_BY_THE_PACKAGE:
        docstring = inspect.getdoc(PUBLIC[name]) or ""
        # A result's fields are the parameters of its class.
        described = described_in(docstring, "Parameters", "Attributes")
        if missing := parameters_of(PUBLIC[name]) - described:
            lacking[name] = missing
    assert lacking == {}


def test_every_function_and_method_has_an_example():
    functions = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
    assert {"analyze", "wave_number", "Record.to_frame", "CoefficientTable.build"} < set(functions)
    example = re.compile(r"^Examples\n-+\n.*^>>> ", re.MULTILINE | re.DOTALL)
    lacking = [name for name, x in functions.items() if not example.search(inspect.getdoc(x) or "")]
    assert lacking == []


def test_analyze_describes_its_keywords_in_the_groups_that_it_lists():
    opening, described = inspect.getdoc(mk.analyze).split("\nParameters\n")
    listed = re.findall(r"``(\w+)``", opening)
    assert sorted(listed) == sorted(parameters_of(mk.analyze) - {"record", "member"})
    assert re.findall(r"^(\w+) : ", described, flags=re.MULTILINE)[2:] == listed

"""The manual's code runs, its links lead somewhere, and its references are whole."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from morisonkern.cli._main import _application

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Blocks marked "console" install or build, and .ci/run runs those.
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run(script, folder):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, *script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_the_code_blocks_of_a_page_run_in_order(page, tmp_path):
    steps = [
        code if language == "python" else f"subprocess.run(['bash', '-ec', {code!r}], check=True)"
        for language, code in BLOCK.findall(page.read_text())
    ]
    run(["-c", "\n".join(["import subprocess", *steps, "print('done')"])], tmp_path)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_each_example_runs(example, tmp_path):
    run([example], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((\S+?)\)", page.read_text())
    ):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower(), anchor


def test_every_public_name_and_option_is_in_the_reference():
    api, commands = ((ROOT / "docs" / name).read_text() for name in ("api.md", "commands.md"))
    for layer in (
        "",
        ".kernels",
        ".signals",
        ".hydro",
        ".estimate",
        ".io",
        ".workflows",
        ".report",
    ):
        for name in importlib.import_module("morisonkern" + layer).__all__:
            assert re.search(rf"`{name}[`(]", api), name
    for command in _application().commands.values():
        for option in (name for p in command.params for name in p.opts if name.startswith("--")):
            assert re.search(rf"`{option}[` ]", commands), option

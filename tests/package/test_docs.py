"""The manual's code runs and prints what it says, its links work, and its references are whole."""

import importlib
import re
import tomllib

import matplotlib.pyplot as plt
import pytest
from blocks import BLOCK, ROOT, is_quoted_from, run_command, run_page, session

import morisonkern as mk
from morisonkern.cli._main import _application

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
# The tutorials run the other examples.
LONE_EXAMPLES = [
    script
    for script in sorted(f"examples/{path.name}" for path in (ROOT / "examples").glob("*.py"))
    if not any(
        f"python {script}" in code for text in TEXT.values() for _, code in BLOCK.findall(text)
    )
]


@pytest.mark.filterwarnings("default::morisonkern.MorisonWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(TEXT[p])], ids=lambda p: p.name)
def test_the_code_blocks_of_a_page_print_what_it_says(page, tmp_path):
    plt.switch_backend("Agg")
    quotes = run_page(page, tmp_path)
    plt.close("all")
    for quote, printed in quotes:
        assert is_quoted_from(quote, printed), f"The page has:\n{quote}\nIt printed:\n{printed}"


def test_a_quotation_may_skip_only_where_it_says_so():
    printed = "Cd = 1.1\nCm = 1.8\nDone."
    assert is_quoted_from("Cd = 1.1\n...\nDone.\n", printed)
    assert not is_quoted_from("Cd = 1.1\nDone.\n", printed)
    assert not is_quoted_from("Cd = 1.2\n...\n", printed)


@pytest.mark.parametrize("script", LONE_EXAMPLES)
def test_each_example_runs(script, tmp_path):
    with session(tmp_path) as screen:
        run_command(["python", script])
    assert screen.getvalue()


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", TEXT[page.resolve()], re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)(\S+?)\)", TEXT[page]):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    for page in PAGES[1:]:
        assert f"]({page.relative_to(ROOT).as_posix()})" in TEXT[ROOT / "README.md"]


def test_the_citation_is_of_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_every_public_name_and_option_is_in_the_reference():
    api, commands = (TEXT[ROOT / "docs" / name] for name in ("api.md", "commands.md"))
    # The site shows the docstring of each name in the API page's tables.
    listed = re.findall(r"`([\w.]+)`", "".join(re.findall(r"^\|.*", api, re.MULTILINE)))
    for layer in ("kernels", "signals", "hydro", "estimate", "io", "workflows", "report"):
        for name in importlib.import_module(f"morisonkern.{layer}").__all__:
            assert name in mk.__all__ or f"{layer}.{name}" in listed, name
    assert set(mk.__all__) - set(listed) == set()
    assert {"read", "analyze"} < set(listed[:6])
    for command in _application().commands.values():
        for option in (name for p in command.params for name in p.opts if name.startswith("--")):
            assert re.search(rf"`{option}[` ]", commands), option

"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
PACKAGES = ("kernels", "signals", "hydro", "estimate", "io", "workflows", "report")
LINK = re.compile(r"(?<=\]\()(?!#|https?:)[^\s)]+(?=\))")
MATHS = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)


def on_files(files, config):
    """Adds the README as the home page, the docstrings, and the sources that pages link to."""

    def add(name, content):
        files.append(File.generated(config, name, content=content))

    add("index.md", read(ROOT / "README.md"))
    for package in PACKAGES:
        add(f"reference/{package}.md", f"# morisonkern.{package}\n\n::: morisonkern.{package}\n")
    add("reference/morisonkern.md", top_level_reference())
    linked = {
        target_in_repository(link, page.src_uri)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for target in sorted(linked):
        if not target.startswith("docs/") and target != "README.md":
            add(target_in_site(target), read(ROOT / target))


def top_level_reference():
    """The names that no sub-package offers. The others are described with their sub-package."""
    names = (
        "Member",
        "Fluid",
        "SEAWATER",
        "FRESHWATER",
        "Record",
        "Flag",
        "MorisonWarning",
        "info",
    )
    return f"# morisonkern\n\n::: morisonkern\n    options:\n      members: [{', '.join(names)}]\n"


def on_page_markdown(markdown, page, **_):
    here = page.file.src_uri

    def site_link(found):
        target = target_in_site(target_in_repository(found[0], here))
        return posixpath.relpath(target, posixpath.dirname(here) or ".")

    def mathml(found):
        return f'<div class="maths">{convert(found[1].strip(), display="block")}</div>'

    return MATHS.sub(mathml, LINK.sub(site_link, markdown))


def target_in_repository(link, page):
    folder = "" if page == "index.md" else posixpath.join("docs", posixpath.dirname(page))
    return posixpath.normpath(posixpath.join(folder, link))


def target_in_site(target):
    if target.startswith("README.md"):
        return target.replace("README.md", "index.md")
    if target.startswith("docs/"):
        return target.removeprefix("docs/")
    # A browser shows a .txt file, and saves a notebook for Jupyter.
    return f"source/{target}" if target.endswith(".ipynb") else f"source/{target}.txt"


def read(path):
    return path.read_text(encoding="utf-8")

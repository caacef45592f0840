"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?!#|https?:)[^\s)]+(?=\))")
MATHS = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)
PUBLIC_NAME = re.compile(r"`([A-Za-z][\w.]*)`")


def on_files(files, config):
    """Adds the README as the home page, and the sources that pages link to."""

    def add(name, content):
        files.append(File.generated(config, name, content=content))

    add("index.md", read(ROOT / "README.md"))
    linked = {
        target_in_repository(link, page.src_uri)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for target in sorted(linked):
        if not target.startswith("docs/") and target != "README.md":
            add(target_in_site(target), read(ROOT / target))


def with_docstrings(markdown):
    """Links each name in the API page's tables to its docstring, and adds those in that order."""
    paths = {}

    def link(found):
        path = f"morisonkern.{found[1]}"
        paths[path] = None
        return f"[{found[0]}][{path}]"

    lines = [PUBLIC_NAME.sub(link, x) if x.startswith("|") else x for x in markdown.splitlines()]
    return "\n".join([*lines, "\n## Docstrings\n", *(f"::: {path}\n" for path in paths)])


def on_page_markdown(markdown, page, **_):
    here = page.file.src_uri

    def site_link(found):
        target = target_in_site(target_in_repository(found[0], here))
        return posixpath.relpath(target, posixpath.dirname(here) or ".")

    def mathml(found):
        return f'<div class="maths">{convert(found[1].strip(), display="block")}</div>'

    if here == "api.md":
        markdown = with_docstrings(markdown)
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

"""Runs the code blocks of a page of the manual in order, as a reader at a terminal would.

``python`` and ``sh`` blocks are run. An ``output`` block quotes what the block before it prints,
with ``...`` for what it leaves out. ``console`` blocks install or build, and are left to .ci/run.
Commands run in this process, so that the package is imported once for the whole manual.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

from morisonkern.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(
    r"^```(python|sh|output|toml title=\"\S+\")\n(.*?)^```", re.MULTILINE | re.DOTALL
)
TERMINAL = {"COLUMNS": "80", "MPLBACKEND": "Agg"}
SOME_SOURCES_FAILED = 3


class Terminal(io.StringIO):
    def isatty(self):
        return True


def run_page(page, folder):
    """Gives each output that the page quotes, with what was really printed."""
    names, printed, quotes = {"__name__": "__main__"}, "", []
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "output":
            quotes.append((code, printed))
            continue
        with session(folder) as screen:
            if language == "python":
                exec(compile(code, page.name, "exec"), names)
            elif language == "sh":
                for line in code.replace("\\\n", " ").splitlines():
                    run_command(shlex.split(line, comments=True))
            else:
                Path(language.split('"')[1]).write_text(code, encoding="utf-8")
        printed = screen.getvalue()
    return quotes


@contextlib.contextmanager
def session(folder):
    """Works in the folder, and gathers what is printed. Standard error comes last."""
    screen, errors = Terminal(), io.StringIO()
    with (
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, TERMINAL),
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(errors),
    ):
        try:
            yield screen
        except BaseException as error:
            error.add_note(errors.getvalue())
            raise
    screen.write(errors.getvalue())


def run_command(words):
    match words:
        case ["morisonkern", *arguments]:
            try:
                main(arguments)
            except SystemExit as ended:
                if ended.code not in (0, SOME_SOURCES_FAILED):
                    raise RuntimeError(f"{shlex.join(words)} ended with {ended.code}") from None
        case ["python", script, *arguments]:
            with mock.patch.object(sys, "argv", [script, *arguments]):
                runpy.run_path(str(ROOT / script), run_name="__main__")
        case ["head", count, file]:
            print(*Path(file).read_text().splitlines()[: abs(int(count))], sep="\n")
        case _:
            raise ValueError(f"the manual's tests cannot run {shlex.join(words)}")


def is_quoted_from(quote, printed):
    """Line breaks and spacing may differ."""
    pieces = (re.escape(" ".join(piece.split())) for piece in quote.split("..."))
    return re.fullmatch(".*".join(pieces), " ".join(printed.split())) is not None

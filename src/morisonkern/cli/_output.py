"""Prints results, for people or as JSON."""

import contextlib
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from .._base.serialise import plain


def printable(text: str) -> str:
    """Control characters in a file's name or header must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def show(*lines: str) -> None:
    print(printable("\n".join(lines)))


def show_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2, allow_nan=False))


def show_list(title: str, lines: Iterable[str]) -> None:
    import shutil
    import textwrap

    width = min(100, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 10_000
    wrapped = [
        textwrap.fill(line, width, initial_indent="  - ", subsequent_indent="    ")
        for line in lines
    ]
    if wrapped:
        show("", title, *wrapped)


def show_table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.4g}"
        return "" if value is None else printable(str(value))

    cells = [list(header), *([text(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    show("", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells))


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, int], None] | None]:
    """A bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("sources", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)

"""Prints results, for people or as JSON."""

import contextlib
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, Any

from typer import Option

from .._base.errors import doubts_and_notices
from .._base.serialise import plain
from ._encoding import as_shown
from ._spelling import with_flags

Verbose = Annotated[bool, Option("--verbose", "-v", help="Print all, and not just one screen.")]
#: Takes the work that is done, and the total.
Progress = Callable[[float, int], None]
SCREEN_COLUMNS = 80
_LONGEST_LINE, _FEW = 100, 4


def printable(text: str) -> str:
    """Control characters in a file's name or header must not reach the terminal."""
    return as_shown("".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text))


def show(*lines: str) -> None:
    print(printable("\n".join(lines)))


def show_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2, allow_nan=False))


def _wrapped(text: str, start: str = "") -> str:
    """Only for a terminal: in a file or a pipe, a sentence stays on one line for ``grep``."""
    if not sys.stdout.isatty():
        return start + text
    return textwrap.fill(
        printable(text),
        min(_LONGEST_LINE, shutil.get_terminal_size().columns),
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def show_text(*paragraphs: str) -> None:
    if any(paragraphs):
        show(*map(_wrapped, paragraphs))


def show_list(title: str, lines: Iterable[str]) -> None:
    if items := [_wrapped(line, "  - ") for line in lines]:
        show("", title, *items)


def show_messages(title: str, messages: Iterable[str]) -> None:
    """For the library's own sentences, which may name an option."""
    show_list(title, map(with_flags, messages))


def show_failure(source: str, reason: str) -> None:
    print(printable(f"morisonkern: failed: {source}: {with_flags(reason)}"), file=sys.stderr)


def first_few(lines: Sequence[str]) -> Sequence[str]:
    if len(lines) <= _FEW + 1:
        return lines
    return [*lines[:_FEW], f"--verbose has {len(lines) - _FEW} more."]


def show_warnings(warnings: Sequence[str], verbose: bool) -> None:
    """Doubts, and then routine notices. A job on many records may have many of each."""
    for title, own in zip(("Warnings", "Notices"), doubts_and_notices(warnings), strict=True):
        show_messages(title, own if verbose else first_few(own))


def show_definitions(rows: Sequence[tuple[str, str]]) -> None:
    if rows:
        width = max(len(heading) for heading, _ in rows) + 2
        show("", *(_wrapped(text, f"{heading}:".ljust(width)) for heading, text in rows))


def show_written(*paths: object) -> None:
    if names := [str(path) for path in paths if path is not None]:
        show_text(f"Wrote {', '.join(names)}.")


def table_lines(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> list[str]:
    """A column with nothing in it is left out. The last cell of a short row may run on."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.4g}"
        return "" if value is None else printable(str(value))

    body = [[text(value) for value in row] for row in rows]
    widths = {}
    for i, heading in enumerate(header):
        filled = [row for row in body if i < len(row) and row[i]]
        if filled or not body:
            held = (row[i] for row in filled if i < len(row) - 1 or len(row) == len(header))
            widths[i] = max(map(len, [heading, *held]))
    return [
        "  ".join(row[i].ljust(width) for i, width in widths.items() if i < len(row)).rstrip()
        for row in (header, *body)
    ]


def show_table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    show("", *table_lines(header, rows))


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    columns = *Bar.get_default_columns(), MofNCompleteColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("sources", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)

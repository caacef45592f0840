"""Gathers the commands, and turns a user's mistake into one line."""

import functools
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import typer

from ._commands import analyze, archive, campaign, demo, inspect, sweep, table
from ._groups import with_groups
from ._output import printable

_USAGE, _FAILED, _INTERRUPTED = 2, 1, 130


def _application() -> Any:
    app = typer.Typer(
        help="Drag and inertia coefficients of Morison's equation from wave force records.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for command in (
        demo.demo,
        analyze.analyze,
        campaign.campaign,
        archive.archive,
        sweep.sweep,
        table.table,
        inspect.inspect,
        inspect.info,
    ):
        app.command()(with_groups(command))
    return typer.main.get_command(app)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command, and exit with its status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    given = ["info"] if given == ["--version"] else given or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            # The check of the outputs gives the warnings that writing them would give again.
            say_once = functools.cache(_say)
            warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
            status = _application().main(given, "morisonkern", standalone_mode=False)
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _FAILED
    except OSError as error:
        named = error.filename is not None and error.strerror
        status = _fail(f"{error.filename}: {error.strerror}" if named else str(error), _FAILED)
    except (ValueError, TypeError) as error:
        status = _fail(str(error), _FAILED)
    except MemoryError:
        status = _fail("out of memory; `morisonkern archive` takes a record in chunks", _FAILED)
    except Exception as error:
        if not hasattr(error, "format_message"):
            raise
        status = _fail(error.format_message(), _USAGE)
    if status == _INTERRUPTED:
        _say("stopped")
    sys.exit(status or 0)


def _say(message: str) -> None:
    print(f"morisonkern: {printable(' '.join(message.split()))}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    _say(f"error: {message}")
    return status

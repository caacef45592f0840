"""Gathers the commands, and turns a user's mistake into one line."""

import functools
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import typer

from .._base.errors import message_of
from ._commands import analyze, archive, campaign, demo, inspect, predict, sweep, table
from ._encoding import usable_streams
from ._output import printable
from ._parsing.command import Command
from ._parsing.groups import with_groups
from ._spelling import one_run, with_flags

_USAGE, _FAILED, _INTERRUPTED = 2, 1, 130
_HELP_FLAGS = ["-h", "--help", "--help-all"]
# Each command, and the arguments of the example in its help.
_COMMANDS: dict[Callable[..., Any], str] = {
    demo.demo: "--out demo",
    analyze.analyze: "record.csv --diameter 0.9 --report report.html",
    campaign.campaign: "runs.csv --diameter 0.9 --fluid freshwater --out rows.csv",
    archive.archive: "bursts --diameter 0.9 --out results",
    sweep.sweep: "record.csv --diameter 0.9 --ntime 2,4,8 --filter 0.4,0.8",
    table.table: "bursts --diameter 0.9 --by kc --out table.json",
    predict.predict: "results --height 12 --period 11 --depth 30",
    inspect.inspect: "record.csv",
    inspect.info: "--json",
}


@functools.cache
def _application() -> Any:
    app = typer.Typer(
        help="Drag and inertia coefficients of Morison's equation from wave force records.",
        epilog="Start with `morisonkern demo`. Each command has its own --help, with an example, "
        "and --help-all, with every option.",
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": _HELP_FLAGS, "max_content_width": 100},
    )
    for command, example in _COMMANDS.items():
        app.command(cls=Command, epilog=example)(with_groups(command))
    return typer.main.get_command(app)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the ``morisonkern`` command, and exit with its status.

    Parameters
    ----------
    arguments : list of str, optional
        The words after the command's name; by default those of ``sys.argv``.

    Raises
    ------
    SystemExit
        Always. Its code is 0 for success, 1 for a failure, 2 for wrong usage and 130 if stopped.

    Examples
    --------
    >>> from morisonkern.cli import main
    >>> main(["inspect", "no-such-file.csv"])
    Traceback (most recent call last):
    SystemExit: 1
    """
    given = list(sys.argv[1:] if arguments is None else arguments)
    given = ["info"] if given == ["--version"] else given or ["--help"]
    with usable_streams(), one_run():
        status = _run(given)
    sys.exit(status)


def _run(given: list[str]) -> int:
    try:
        with warnings.catch_warnings():
            # The check of the outputs gives the warnings that writing them would give again.
            say_once = functools.cache(_say)
            warnings.showwarning = lambda message, *_, **__: say_once(
                "warning", with_flags(message_of(message))
            )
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
        print("morisonkern: stopped", file=sys.stderr)
    return status or 0


def _say(kind: str, message: str) -> None:
    line = " ".join(message.split())
    print(f"morisonkern: {kind}: {printable(line)}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    _say("error", with_flags(message))
    return status

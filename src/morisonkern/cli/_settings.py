"""The analysis options of the commands, made from the definitions in ``Settings``."""

import dataclasses
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..workflows._pipeline.settings import OPTIONS, Settings, keywords_with
from ._options import completing
from ._spelling import flag_of

Threads = Annotated[
    int | None, typer.Option(help="The threads to use.  [default: all cores]", metavar="COUNT")
]


def option_value(name: str, given: Any) -> Any:
    """The Python keyword's value, from what the command line held."""
    parse = OPTIONS[name].parse
    return given if parse is None else parse(name, given)


class _Group:
    def keywords(self) -> dict[str, Any]:
        return {name: option_value(name, given) for name, given in vars(self).items()}

    def inputs(self) -> list[str]:
        """For ``check_outputs``: the tare's file, if there is one."""
        tare = vars(self).get("tare")
        return [os.path.expanduser(tare)] if tare else []


def _field(name: str) -> tuple[str, Any, Any]:
    defined, default = OPTIONS[name], getattr(Settings, name)
    if defined.default_text is not None:
        default = defined.default_text
    # Naming a switch keeps Typer from adding its opposite, unless it is on by default.
    flags = [flag_of(name)] if default is False else []
    kind = defined.kind | None if default is None else defined.kind
    declared = typer.Option(
        *flags,
        help=defined.help,
        metavar=defined.metavar or "NUMBER",
        autocompletion=completing(defined.choices),
    )
    return name, Annotated[kind, declared], default


def _group(title: str, names: Iterable[str]) -> type:
    return dataclasses.make_dataclass(f"{title}Options", map(_field, names), bases=(_Group,))


# A campaign keeps no tables, and has its own default for steady.
_NOT_FOR_RUNS = (
    "steady",
    "ntime",
    "window",
    "procedure",
    "screen",
    "stride",
    "stderr",
    "noise",
    "parameters",
    "tables",
)


if TYPE_CHECKING:
    FixedOptions = _Group
    SweptOptions = _Group
    TableOptions = _Group
    RunOptions = _Group
else:
    FixedOptions = _group("Fixed", keywords_with("fixed"))
    SweptOptions = _group("Swept", keywords_with("swept"))
    TableOptions = _group("Table", keywords_with("tables"))
    RunOptions = _group("Run", (name for name in OPTIONS if name not in _NOT_FOR_RUNS))

"""The analysis options of the commands, made from the definitions in ``Settings``."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.options import Role
from ..workflows._pipeline.settings import OPTIONS, Settings, keywords_with

Threads = Annotated[int | None, typer.Option(help="Threads to use.  [default: all cores]")]


def option_value(name: str, given: Any) -> Any:
    """The Python keyword's value, from what the command line held."""
    parse = OPTIONS[name].parse
    return given if parse is None else parse(name, given)


class _Group:
    def keywords(self) -> dict[str, Any]:
        return {name: option_value(name, given) for name, given in vars(self).items()}


def _field(name: str) -> tuple[str, Any, Any]:
    defined, default = OPTIONS[name], getattr(Settings, name)
    if defined.default_text is not None:
        default = defined.default_text
    # Naming a switch keeps Typer from adding its opposite, unless it is on by default.
    flags = ["--" + name.replace("_", "-")] if default is False else []
    kind = defined.kind | None if default is None else defined.kind
    declared = typer.Option(*flags, help=defined.help, metavar=defined.metavar)
    return name, Annotated[kind, declared], default


def _group(role: Role) -> type:
    fields = [_field(name) for name in keywords_with(role)]
    return dataclasses.make_dataclass(f"{role.title()}Options", fields, bases=(_Group,))


if TYPE_CHECKING:
    FixedOptions = _Group
    SweptOptions = _Group
    TableOptions = _Group
else:
    FixedOptions, SweptOptions, TableOptions = _group("fixed"), _group("swept"), _group("tables")

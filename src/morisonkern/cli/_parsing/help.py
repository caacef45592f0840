"""Lists a command's options by topic: those that most users need, or all."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ..._base.errors import counted
from ..._base.record import CHANNELS
from ...hydro._rigs.rig import Rig
from ...workflows._pipeline.settings import OPTIONS, keywords_with
from .._encoding import as_shown
from .._options import MemberOptions, ReadOptions, SettingsFiles
from .._showing.drawings import DrawingOptions


def _names(group: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(group)]


_INPUT, _OWN, _RUNNING = "Input", "This command", "Settings files and running"
_TREATMENT = ("filter", "filter_velocity", "bridge")
_SOLVES = ("ntime", "window", "procedure", "screen", "stride", *keywords_with("tables"))
_SPEED = ("threads", "backend", "chunk", "scratch", "scheduler")
# In the order that they are shown. An option that none of them has is the command's own.
_TOPICS = {
    "Member and fluid (for a record in feet, use feet and slugs throughout)": _names(MemberOptions),
    "Output": ["out", "csv", *_names(DrawingOptions), "overwrite", "verbose", "json"],
    "Columns (each is a name, a number from 0, a formula, or none)": ["time", *CHANNELS],
    "Reading": [name for name in _names(ReadOptions) if name not in ("time", *CHANNELS)],
    "Rig (levels are up from still water)": [x for x in _names(Rig) if x not in _TREATMENT],
    "Analysis": [*_TREATMENT, "method", *(x for x in OPTIONS if x not in (*_SOLVES, *_SPEED))],
    "Coefficients that vary in time": _SOLVES,
    _RUNNING: [*_names(SettingsFiles), *_SPEED, "help", "help_all"],
}
_WIDEST_FLAGS = 26
_IN_FULL = "morisonkern.help_in_full"
_BASICS = "diameter length fluid out report json velocity force rate units"
# What --help shows of each command that has too many options for one screen.
_EVERYDAY = {
    "analyze": f"{_BASICS} verbose time elevation body_displacement depth z mass steady lag "
    "force_offset",
    "campaign": f"{_BASICS} time elevation body_displacement depth z mass steady force_offset",
    "archive": f"{_BASICS} join csv time elevation depth z lag force_offset",
    "sweep": f"{_BASICS} filter lag ntime window",
    "table": "by bins table lookup diameter length fluid out json velocity force units",
    "predict": "height hs period record cd cm diameter fluid report json depth span current theory",
    "inspect": "verbose json time velocity force elevation rate units separator decimal sheet",
}


def _show_help(ctx: typer.Context, option: typer.CallbackParam, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_IN_FULL] = option.name == "help_all"
        print(ctx.get_help())
        ctx.exit()


def _help_switch(help: str, *flags: str) -> Any:
    return typer.Option(*flags, help=help, callback=_show_help, is_eager=True, expose_value=False)


@functools.cache
def help_options() -> list[Any]:
    """Typer's releases differ in how an option is built, so a stand-in command declares them."""
    app = typer.Typer(add_completion=False)

    @app.command()
    def stand_in(
        help: Annotated[bool, _help_switch("Show what most users need.", "--help", "-h")] = False,
        help_all: Annotated[bool, _help_switch("Show every option.", "--help-all")] = False,
    ) -> None: ...

    return list(typer.main.get_command(app).params)


def write_help(ctx: Any, parameters: Sequence[Any], formatter: Any) -> None:
    shown = parameters
    if ctx.command.name in _EVERYDAY and not ctx.meta.get(_IN_FULL):
        everyday = _EVERYDAY[ctx.command.name].split()
        shown = [x for x in parameters if x.name in everyday or _topic(x) == _INPUT]
    rows: dict[str, list[tuple[str, str]]] = {title: [] for title in (_INPUT, _OWN, *_TOPICS)}
    for parameter in sorted(shown, key=_place):
        rows[_topic(parameter)].append((_usage(parameter), as_shown(_description(parameter))))
    for title, own in rows.items():
        if own:
            with formatter.section(title):
                formatter.write_dl(own, col_max=_WIDEST_FLAGS)
    if hidden := len(parameters) - len(shown):
        formatter.write_paragraph()
        formatter.write_text(f"--help-all shows these and {counted(hidden, 'more option')}.")


def _place(parameter: Any) -> int:
    listed = [name for names in _TOPICS.values() for name in names]
    return listed.index(parameter.name) if parameter.name in listed else 0


def _topic(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _INPUT
    return next((title for title, names in _TOPICS.items() if parameter.name in names), _OWN)


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return parameter.metavar
    flags = ", ".join(parameter.opts)
    if not parameter.is_flag:
        return f"{flags} {parameter.metavar}"
    # The opposite of a switch that is off is only of use against a settings file.
    if parameter.default is False:
        return flags
    return " / ".join([flags, *parameter.secondary_opts])


def _description(parameter: Any) -> str:
    default = parameter.default
    if parameter.required:
        return f"{parameter.help}  [required]"
    if default is None or default == "" or getattr(parameter, "is_flag", False):
        return parameter.help
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{parameter.help}  [default: {shown}]"

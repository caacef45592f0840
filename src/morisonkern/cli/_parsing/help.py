"""Lists a command's options by topic."""

import dataclasses
from collections.abc import Iterable
from typing import Any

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
    _RUNNING: [*_names(SettingsFiles), *_SPEED, "help"],
}
_WIDEST_FLAGS = 26


def write_help(parameters: Iterable[Any], formatter: Any) -> None:
    rows: dict[str, list[tuple[str, str]]] = {title: [] for title in (_INPUT, _OWN, *_TOPICS)}
    for parameter in sorted(parameters, key=_place):
        rows[_topic(parameter)].append((_usage(parameter), as_shown(_description(parameter))))
    for title, own in rows.items():
        if own:
            with formatter.section(title):
                formatter.write_dl(own, col_max=_WIDEST_FLAGS)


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

"""Options for the member and for reading. They carry the names of the Python keywords."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._base.member import FLUIDS, Member, MemberChoices
from .._base.options import parse_list, parse_number, parse_number_or_word, parse_pairs


def _column(what: str) -> Any:
    return Option(help=f"{what}: a column's name or number, or none.", metavar="COLUMN")


def _one_or_each(values: list[Any]) -> Any:
    return values if len(values) > 1 else next(iter(values), None)


Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Report = Annotated[Path | None, Option(help="Write an HTML report to this file.", metavar="FILE")]


@dataclass
class MemberOptions:
    diameter: Annotated[
        float | None, Option(help="The member's diameter. Required, unless a run sheet gives it.")
    ] = None
    length: Annotated[
        float | None, Option(help="The length that the force acts on.  [default: 1, or the span's]")
    ] = None
    area: Annotated[float | None, Option(help="Area facing the flow, if not a cylinder.")] = None
    volume: Annotated[float | None, Option(help="Displaced volume, if not a cylinder.")] = None
    roughness: Annotated[float, Option(help="Roughness height.")] = 0.0
    fluid: Annotated[str, Option(help=f"One of {', '.join(FLUIDS)}.")] = "seawater"
    density: Annotated[float | None, Option(help="The fluid's density.")] = None
    viscosity: Annotated[float | None, Option(help="The fluid's kinematic viscosity.")] = None
    gravity: Annotated[float | None, Option(help="The acceleration of gravity.")] = None

    def member(self, span: tuple[float, float] | None = None) -> Member:
        if self.diameter is None:
            raise ValueError("--diameter is required")
        return MemberChoices(**vars(self)).member(span)


@dataclass
class ReadOptions:
    time: Annotated[
        list[str] | None,
        Option(
            help="Time: a column's name or number, none, or auto. Give it once, or for each file.",
            metavar="COLUMN",
        ),
    ] = None
    rate: Annotated[
        list[str] | None,
        Option(
            help="Samples a second, if there is no time. Give it once, or for each file, with auto "
            "for a file that has a clock.",
            metavar="HZ",
        ),
    ] = None
    velocity: Annotated[str | None, _column("Water velocity")] = None
    force: Annotated[str | None, _column("In-line force")] = None
    elevation: Annotated[str | None, _column("Surface elevation")] = None
    acceleration: Annotated[str | None, _column("Water acceleration")] = None
    lift: Annotated[str | None, _column("Transverse force")] = None
    vertical_velocity: Annotated[str | None, _column("Vertical velocity")] = None
    body_velocity: Annotated[str | None, _column("Member velocity")] = None
    body_displacement: Annotated[str | None, _column("Member position")] = None
    body_acceleration: Annotated[str | None, _column("Member acceleration")] = None
    cross_velocity: Annotated[str | None, _column("Water velocity, 90° anticlockwise")] = None
    cross_acceleration: Annotated[str | None, _column("Water acceleration, likewise")] = None
    cross_force: Annotated[str | None, _column("Force, 90° anticlockwise")] = None
    moment: Annotated[str | None, _column("Moment on a pile")] = None
    start: Annotated[str | None, Option(help="Drop what is before these seconds or date.")] = None
    stop: Annotated[str | None, Option(help="Drop what is after these seconds or date.")] = None
    units: Annotated[list[str] | None, Option(help="A channel's unit, as in force=kN.")] = None
    scale: Annotated[list[str] | None, Option(help="A channel's factor, as in force=-1.")] = None
    offset: Annotated[list[str] | None, Option(help="What to add, as in elevation=-50.")] = None
    missing: Annotated[list[str] | None, Option(help="A value that means missing.")] = None
    despike: Annotated[str | None, Option(help="Channels to despike, or all.")] = None
    separator: Annotated[str | None, Option(help="A character, tab or space.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(help="The text's encoding.")] = None
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="The order in dates like 03/04/2024.")
    ] = None
    sheet: Annotated[str | None, Option(help="The workbook's sheet.")] = None
    restarts: Annotated[
        bool, Option("--restarts", help="Where time steps back, let the restarted run win.")
    ] = False

    def keywords(self) -> dict[str, Any]:
        found = dict(
            vars(self), units=parse_pairs("units", self.units), missing=self.missing or None
        )
        found["time"] = _one_or_each([None if x == "auto" else x for x in self.time or ()])
        found["rate"] = _one_or_each(
            [None if x in ("auto", "none") else parse_number("rate", x) for x in self.rate or ()]
        )
        found["restarts"] = self.restarts or None
        for name in ("scale", "offset"):
            given = parse_pairs(name, getattr(self, name)) or {}
            found[name] = {key: parse_number(name, text) for key, text in given.items()} or None
        found["despike"] = (
            self.despike if self.despike in (None, "all") else parse_list("despike", self.despike)
        )
        for name in ("start", "stop"):
            found[name] = found[name] and parse_number_or_word(name, found[name])
        return {name: value for name, value in found.items() if value is not None}

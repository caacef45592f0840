"""Options that several commands share. They carry the names of the Python keywords."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._base import checks
from .._base.member import FRESHWATER, SEAWATER, Fluid, Member
from ._values import listed, pairs, parsed

_FLUIDS = {
    "seawater": SEAWATER,
    "freshwater": FRESHWATER,
    "seawater-us": Fluid(1.99, 1.28e-5, 32.174),
    "freshwater-us": Fluid(1.94, 1.23e-5, 32.174),
}


def _column(what: str) -> Any:
    return Option(help=f"{what}: a column's name or number, or none.", metavar="COLUMN")


Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Report = Annotated[Path | None, Option(help="Write an HTML report to this file.", metavar="FILE")]


@dataclass
class MemberOptions:
    diameter: Annotated[float | None, Option(help="The member's diameter. Required.")] = None
    length: Annotated[
        float | None, Option(help="The length that the force acts on.  [default: 1, or the span's]")
    ] = None
    area: Annotated[float | None, Option(help="Area facing the flow, if not a cylinder.")] = None
    volume: Annotated[float | None, Option(help="Displaced volume, if not a cylinder.")] = None
    roughness: Annotated[float, Option(help="Roughness height.")] = 0.0
    fluid: Annotated[str, Option(help=f"One of {', '.join(_FLUIDS)}.")] = "seawater"
    density: Annotated[float | None, Option(help="The fluid's density.")] = None
    viscosity: Annotated[float | None, Option(help="The fluid's kinematic viscosity.")] = None
    gravity: Annotated[float | None, Option(help="The acceleration of gravity.")] = None

    def member(self, span: tuple[float, float] | None = None) -> Member:
        if self.diameter is None:
            raise ValueError("--diameter is required")
        base = _FLUIDS[checks.one_of("fluid", self.fluid, _FLUIDS)]
        if self.density is not None and 1.9 < self.density < 2.05:  # Water, in slugs a cubic foot.
            base = _FLUIDS["seawater-us"]
        own = {name: x for name in vars(base) if (x := getattr(self, name)) is not None}
        length = (
            self.length if self.length is not None else abs(span[1] - span[0]) or 1 if span else 1
        )
        return Member(
            self.diameter,
            length,
            area=self.area,
            volume=self.volume,
            roughness=self.roughness,
            fluid=Fluid(**vars(base) | own),
        )


@dataclass
class ReadOptions:
    time: Annotated[str | None, _column("Time")] = None
    rate: Annotated[float | None, Option(help="Samples a second, if there is no time.")] = None
    velocity: Annotated[str | None, _column("Water velocity")] = None
    force: Annotated[str | None, _column("In-line force")] = None
    elevation: Annotated[str | None, _column("Surface elevation")] = None
    acceleration: Annotated[str | None, _column("Water acceleration")] = None
    lift: Annotated[str | None, _column("Transverse force")] = None
    vertical_velocity: Annotated[str | None, _column("Vertical velocity")] = None
    body_velocity: Annotated[str | None, _column("Member velocity")] = None
    body_displacement: Annotated[str | None, _column("Member position")] = None
    body_acceleration: Annotated[str | None, _column("Member acceleration")] = None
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

    def keywords(self) -> dict[str, Any]:
        found = dict(vars(self), units=pairs("units", self.units), missing=self.missing or None)
        for name in ("scale", "offset"):
            given = pairs(name, getattr(self, name)) or {}
            found[name] = {key: parsed(name, text, float) for key, text in given.items()} or None
        found["despike"] = self.despike if self.despike in (None, "all") else listed(self.despike)
        for name in ("start", "stop"):
            found[name] = found[name] and parsed(name, found[name], float, words=True)
        return {name: value for name, value in found.items() if value is not None}


@dataclass
class RigOptions:
    depth: Annotated[float | None, Option(help="Water depth, for flow from elevation.")] = None
    z: Annotated[float | None, Option(help="The force's level, negative under water.")] = None
    span: Annotated[
        tuple[float, float] | None,
        Option(
            help="The levels between which the force acts.  [default: bed to 0]", metavar="Z0 Z1"
        ),
    ] = None
    wheeler: Annotated[bool, Option("--wheeler", help="Stretch the flow to the surface.")] = False
    gauge_offset: Annotated[float, Option(help="How far the pile is past the gauge.")] = 0.0
    current: Annotated[float, Option(help="A current to add to the waves.")] = 0.0
    mass: Annotated[float, Option(help="The moving mass behind the load cell.")] = 0.0
    filter_velocity: Annotated[
        bool, Option("--filter-velocity", help="Filter the velocity in the drag term too.")
    ] = False
    force_offset: Annotated[str, Option(help="Take this off the force; or fit, or mean.")] = "0"
    level: Annotated[float | None, Option(help="The level that waves cross.")] = None
    hysteresis: Annotated[float | None, Option(help="How far a crossing must go.")] = None
    stride: Annotated[int, Option(help="Samples from one result to the next.")] = 1
    threads: Annotated[int | None, Option(help="Threads to use.  [default: all cores]")] = None
    backend: Annotated[str | None, Option(help="cpp or numba.")] = None

    def keywords(self) -> dict[str, Any]:
        offset = parsed("force_offset", self.force_offset, float, words=True)
        return {**vars(self), "force_offset": offset}


@dataclass
class SolveOptions:
    """A sweep takes lists of these."""

    filter: Annotated[
        str,
        Option(help="auto, lowpass:HZ[:TRANSITION], harmonics[:COUNT[:PERIOD]] or cutoff:HZ."),
    ] = "auto"
    ntime: Annotated[str, Option(help="Samples between a solve's two points.")] = "4"
    procedure: Annotated[str, Option(help="endpoint, average or integral.")] = "endpoint"
    screen: Annotated[
        str, Option(help="none, a fraction, or FORCE:VELOCITY:ACCELERATION:SHARE[:MAX_CONDITION].")
    ] = "0.1"
    window: Annotated[str, Option(help="Samples in a sliding fit; auto is a wave.")] = "auto"
    weight_power: Annotated[str, Option(help="Weight residuals by |force| to this power.")] = "0"
    lag: Annotated[str, Option(help="Seconds by which the force is late, or auto.")] = "0"

    def keywords(self) -> dict[str, Any]:
        return {name: solve_value(name, text) for name, text in vars(self).items()}


def solve_value(name: str, text: str) -> Any:
    from ..workflows._labels import parse_filter, parse_screen

    match name:
        case "filter":
            return parse_filter(text)
        case "screen":
            return parse_screen(text)
        case "ntime" | "window":
            return None if (name, text) == ("window", "auto") else parsed(name, text, int)
        case "procedure":
            return text
    return parsed(name, text, float, words=name == "lag")


@dataclass
class TableOptions:
    method: Annotated[
        str,
        Option(
            help="least_squares, bearman, klopman, fourier, crest_trough, mean_square, moments."
        ),
    ] = "least_squares"
    stderr: Annotated[
        bool, Option("--stderr", help="Add standard errors to intervals and windows.")
    ] = False
    noise: Annotated[float | None, Option(help="The force noise's standard deviation.")] = None
    parameters: Annotated[str, Option(help="Dimensionless columns to add, or all.")] = ""
    tables: Annotated[str, Option(help="The tables to keep.")] = "intervals,windows,waves"

    def keywords(self) -> dict[str, Any]:
        return {**vars(self), "parameters": listed(self.parameters), "tables": listed(self.tables)}

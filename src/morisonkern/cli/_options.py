"""Options for the member and for reading. They carry the names of the Python keywords."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._base.member import FLUIDS, Member, MemberChoices
from .._base.options import parse_list, parse_number, parse_number_or_word, parse_pairs
from .._base.record import CHANNELS


def _column(what: str) -> Any:
    return Option(help=f"{what}.", metavar="COLUMN")


def _number(help: str) -> Any:
    return Option(help=help, metavar="NUMBER")


def _by_channel(help: str, value: str) -> Any:
    return Option(help=help, metavar=f"CHANNEL={value}")


def completing(choices: Collection[str]) -> Callable[[str], list[str]] | None:
    """What a shell offers for an option's value. With no choices, it offers the names of files."""

    def offered(incomplete: str) -> list[str]:
        # The last item of a list is the one being typed.
        earlier, comma, last = incomplete.rpartition(",")
        return [earlier + comma + name for name in choices if name.startswith(last)]

    return offered if choices else None


def choice(help: str, choices: Collection[str], metavar: str = "NAME") -> Any:
    return Option(help=help, metavar=metavar, autocompletion=completing(choices))


def _one_or_each(values: list[Any]) -> Any:
    return values if len(values) > 1 else next(iter(values), None)


Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Report = Annotated[Path | None, Option(help="Write an HTML report to this file.", metavar="FILE")]
Limits = Annotated[
    list[str] | None,
    Option(
        help="The instruments' 95% limits, to include in the intervals, as in "
        "force=0.03,velocity=2%,timing=0.005. Timing is in s. The others are elevation, "
        "displacement, diameter, density, area, volume, mass and stiffness.",
        metavar="NAME=LIMIT",
    ),
]


def limits_of(texts: list[str] | None) -> dict[str, float]:
    from ..workflows._uncertainty import checked_limits

    limits = {}
    for name, text in (parse_pairs("uncertainty", texts) or {}).items():
        number = text if name == "timing" else text.removesuffix("%")
        limits[name] = parse_number("uncertainty", number) / (1 if number == text else 100)
    return checked_limits(limits)


@dataclass
class SettingsFiles:
    """``Command`` reads the one before a command starts, and writes the other when it is done."""

    settings: Annotated[
        Path | None,
        Option(help="Take settings from this TOML file. Options on the line win.", metavar="FILE"),
    ] = None
    save_settings: Annotated[
        Path | None, Option(help="Write the TOML file that repeats this run.", metavar="FILE")
    ] = None


@dataclass
class MemberOptions:
    diameter: Annotated[
        float | None, _number("The diameter in m. It is required, unless a run sheet gives it.")
    ] = None
    length: Annotated[
        float | None,
        _number("The length in m that the force acts on.  [default: 1, or the span's]"),
    ] = None
    area: Annotated[
        float | None, _number("The area in m² that faces the flow, if it is no cylinder.")
    ] = None
    volume: Annotated[
        float | None, _number("The displaced volume in m³, if it is no cylinder.")
    ] = None
    roughness: Annotated[float, _number("The height of the roughness in m.")] = 0.0
    fluid: Annotated[str, choice(f"One of {', '.join(FLUIDS)}.", FLUIDS)] = "seawater"
    density: Annotated[float | None, _number("The density in kg/m³, in place of the fluid's.")] = (
        None
    )
    viscosity: Annotated[float | None, _number("The kinematic viscosity in m²/s, likewise.")] = None
    gravity: Annotated[float | None, _number("The acceleration of gravity in m/s², likewise.")] = (
        None
    )

    def member(self, span: tuple[float, float] | None = None) -> Member:
        if self.diameter is None:
            raise ValueError("--diameter is required")
        return MemberChoices(**vars(self)).member(span)


@dataclass
class ReadOptions:
    time: Annotated[
        list[str] | None,
        Option(
            help="Time, or auto. Give it once, or for each file.",
            metavar="COLUMN",
        ),
    ] = None
    rate: Annotated[
        list[str] | None,
        Option(
            help="The sampling rate in Hz, if there is no time. Give it once, or for each file, "
            "with auto "
            "for a file that has a clock.",
            metavar="HZ",
        ),
    ] = None
    velocity: Annotated[str | None, _column("Water velocity")] = None
    force: Annotated[str | None, _column("In-line force")] = None
    elevation: Annotated[str | None, _column("Surface elevation")] = None
    acceleration: Annotated[str | None, _column("Water acceleration")] = None
    lift: Annotated[str | None, _column("Transverse force, or lift")] = None
    vertical_velocity: Annotated[str | None, _column("Vertical water velocity")] = None
    body_velocity: Annotated[str | None, _column("Member velocity")] = None
    body_displacement: Annotated[str | None, _column("Member position")] = None
    body_acceleration: Annotated[str | None, _column("Member acceleration")] = None
    cross_velocity: Annotated[
        str | None, _column("Horizontal water velocity, 90° anticlockwise from x")
    ] = None
    cross_acceleration: Annotated[str | None, _column("Water acceleration, likewise")] = None
    cross_force: Annotated[
        str | None, _column("Force, 90° anticlockwise from the in-line force")
    ] = None
    moment: Annotated[str | None, _column("Moment on a pile")] = None
    start: Annotated[
        str | None, Option(help="Drop what is before this time in s, or date.", metavar="TIME")
    ] = None
    stop: Annotated[
        str | None, Option(help="Drop what is after this time in s, or date.", metavar="TIME")
    ] = None
    units: Annotated[list[str] | None, _by_channel("A channel's unit, as in force=kN.", "UNIT")] = (
        None
    )
    scale: Annotated[
        list[str] | None, _by_channel("A channel's factor, as in force=-1.", "FACTOR")
    ] = None
    offset: Annotated[
        list[str] | None, _by_channel("What to add to a channel, as in elevation=-50.", "VALUE")
    ] = None
    missing: Annotated[
        list[str] | None, Option(help="A value that means missing, such as -9999.", metavar="VALUE")
    ] = None
    despike: Annotated[
        str | None, choice("The channels to despike, or all.", ("all", *CHANNELS), "CHANNELS")
    ] = None
    align_pulse: Annotated[
        int | None,
        Option(
            help="Align the channels on a pulse that they all recorded, and remove it. Give the "
            "most samples that it lasts, such as 10.",
            metavar="SAMPLES",
        ),
    ] = None
    separator: Annotated[
        str | None,
        choice("What divides the columns: a character, tab or space.", ("tab", "space"), "MARK"),
    ] = None
    decimal: Annotated[
        str | None, Option(help="The decimal mark: a point or a comma.", metavar="MARK")
    ] = None
    encoding: Annotated[
        str | None, Option(help="The text's encoding, such as cp1252.", metavar="NAME")
    ] = None
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="The order in dates like 03/04/2024.")
    ] = None
    sheet: Annotated[str | None, Option(help="The workbook's sheet.", metavar="NAME")] = None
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

"""The choices that ``analyze``, archives, sweeps and campaigns share, checked once."""

import difflib
import os
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.errors import blamed
from ..._base.files import refuse_url
from ..._base.options import (
    Check,
    Role,
    number_or,
    one_of,
    option,
    optional,
    options_of,
    parse_list,
    parse_number,
    parse_number_or_word,
    parse_whole,
    spelt,
    switch,
)
from ..._base.record import Record, origin_of, own_copy
from ..._base.serialise import plain
from ..._base.signal import in_memory
from ..._store.manifest import TABLES
from ...estimate._methods import METHODS, checked_method
from ...hydro._parameters import PARAMETERS
from ...hydro._rigs.rig import Rig
from ...io._options import checked_options
from ...io._side_by_side import read_side_by_side
from ...kernels._backend import BACKENDS
from ...kernels._screening import PROCEDURES, Screen, parse_screen

DEFAULT_SCREEN = Screen()
# These are stated only where they say something new, so that an older store's settings still match.
_ADDED_SINCE_STORES = (
    "steady",
    "theory",
    "ringing",
    "meter_offset",
    "repair",
    "stiffness",
    "tare",
    "linear_damping",
)


def _either(choices: Collection[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}"


def _whole(least: int) -> Check:
    return lambda name, value: checks.whole(name, value, least)


def _names(choices: Collection[str]) -> Check:
    def check(name: str, value: Any) -> tuple[str, ...]:
        names = parse_list(name, value) if value is None or isinstance(value, str) else value
        if not hasattr(names, "__iter__"):
            raise TypeError(blamed(name) + f" must be a list of names, not {value!r}")
        return tuple(checks.one_of(name, item, choices) for item in names)

    return check


def _tables(name: str, value: Any) -> tuple[str, ...]:
    chosen = _names(TABLES)(name, value)
    if not chosen:
        raise ValueError(blamed(name) + f" must name one or more of {', '.join(TABLES)}")
    return tuple(table for table in TABLES if table in chosen)


def _checked_tare(name: str, value: Any) -> Record | tuple[str, ...]:
    """A Record, or the whole paths of files that ran side by side."""
    if isinstance(value, Record):
        return own_copy(value)
    paths = value if isinstance(value, list | tuple) else [value]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(blamed(name) + f" must be a Record or a path, not {value!r}")
    for path in paths:
        if not os.path.exists(os.path.expanduser(path)):
            refuse_url(path)
            raise ValueError(blamed(name) + f" names a file that does not exist: {path}")
    return tuple(os.path.abspath(os.path.expanduser(path)) for path in paths)


def _tare_text(tare: Record | tuple[str, ...]) -> str:
    """Its name and a checksum, so that a store can tell one tare from another wherever it lies."""
    checksum = 0
    if isinstance(tare, Record):
        name, contents = tare.source, (x[:].tobytes() for x in tare.channels.values())
    else:
        name = " + ".join(map(os.path.basename, tare))
        contents = (Path(path).read_bytes() for path in tare if os.path.isfile(path))
    for content in contents:
        checksum = zlib.crc32(content, checksum)
    return f"{name} (checksum {checksum:08x})".strip()


def _window(name: str, value: Any) -> int | None:
    is_auto = value is None or (isinstance(value, str) and value == "auto")
    return None if is_auto else checks.whole(name, value, 2)


def _parse_window(name: str, text: str) -> int | None:
    return None if text == "auto" else parse_whole(name, text)


@dataclass(frozen=True)
class Settings(Rig):
    """Every option of ``analyze`` but ``threads``, which cannot change a result."""

    steady: bool = option(
        False, switch, "Use only the steady cycles, or drop still water at the ends.", kind=bool
    )
    ntime: int = option(
        4,
        _whole(1),
        "The samples between the two points of an instantaneous solve.",
        metavar="SAMPLES",
        parse=parse_whole,
        default_text="4",
        role="swept",
    )
    window: int | None = option(
        None,
        _window,
        "The samples in a sliding fit; auto is one wave.",
        metavar="SAMPLES",
        parse=_parse_window,
        default_text="auto",
        role="swept",
    )
    procedure: str = option(
        "endpoint",
        one_of(PROCEDURES),
        f"What a two-point solve uses: {_either(PROCEDURES)}.",
        metavar="NAME",
        choices=tuple(PROCEDURES),
        role="swept",
    )
    screen: Screen | None = option(
        DEFAULT_SCREEN,
        spelt(parse_screen, optional(lambda name, value: checks.instance(name, value, Screen))),
        "Reject solves whose terms are under this fraction of their peaks. Or give none, or "
        "FORCE:VELOCITY:ACCELERATION:SHARE[:MAX_CONDITION].",
        metavar="FRACTION",
        parse=parse_screen,
        default_text="0.1",
        role="swept",
    )
    stride: int = option(
        1, _whole(1), "The samples from one result to the next.", kind=int, metavar="SAMPLES"
    )
    method: str = option(
        "least_squares",
        one_of(METHODS),
        f"How Cd and Cm are fitted: {_either(METHODS)}.",
        metavar="NAME",
        choices=METHODS,
        role="tables",
    )
    weight_power: float = option(
        0.0,
        checks.real,
        "Weight the residuals by |force| to this power, to favour the peaks.",
        parse=parse_number,
        default_text="0",
        role="swept",
    )
    lag: float | str = option(
        0.0,
        number_or("auto"),
        "The time in s by which the force is late, or auto to look for it.",
        choices=("auto",),
        parse=parse_number_or_word,
        default_text="0",
        role="swept",
        per_sensor=True,
    )
    force_offset: float | str = option(
        0.0,
        number_or("fit", "mean", "drift"),
        "A zero error in N to take off the force. Or give fit to find it, mean, or drift.",
        choices=("fit", "mean", "drift"),
        parse=parse_number_or_word,
        default_text="0",
        per_sensor=True,
    )
    stderr: bool = option(
        False, switch, "Add standard errors to intervals and windows.", kind=bool, role="tables"
    )
    noise: float | None = option(
        None,
        optional(checks.non_negative),
        "The standard deviation in N of the force's noise.  [default: estimated]",
        kind=float,
        role="tables",
    )
    level: float | None = option(
        None,
        optional(checks.real),
        "The level whose up-crossings divide the waves, in m of elevation or else in m/s.  "
        "[default: the mean]",
        kind=float,
    )
    hysteresis: float | None = option(
        None,
        optional(checks.non_negative),
        "How far past that level a crossing must go.  [default: from the noise]",
        kind=float,
    )
    parameters: tuple[str, ...] = option(
        (),
        _names(("all", *PARAMETERS)),
        "Dimensionless columns to add, as in kc,phase; or all.",
        metavar="NAMES",
        choices=("all", *PARAMETERS),
        parse=parse_list,
        default_text="",
        role="tables",
    )
    tables: tuple[str, ...] = option(
        TABLES,
        _tables,
        "The tables to keep.",
        metavar="NAMES",
        choices=TABLES,
        parse=parse_list,
        default_text=",".join(TABLES),
        role="tables",
    )
    backend: str | None = option(
        None,
        optional(one_of(BACKENDS)),
        f"The kernels to use: {_either(BACKENDS)}.",
        metavar="NAME",
        choices=tuple(BACKENDS),
    )

    tare: Record | tuple[str, ...] | None = option(
        None,
        optional(_checked_tare),
        "A run of the same rig in air. The rig's own force is found from it, and taken off.",
        metavar="FILE",
        parse=lambda name, path: path,
        per_sensor=True,
    )
    linear_damping: float | str = option(
        0.0,
        number_or("fit"),
        "A damping in N s/m to take off the force, or fit to find it along with Cd and Cm.",
        choices=("fit",),
        parse=parse_number_or_word,
        default_text="0",
        per_sensor=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_method(self.method, self.weight_power)
        if self.noise is not None:
            vars(self)["stderr"] = True

    @property
    def solve(self) -> dict[str, Any]:
        return {"ntime": self.ntime, "procedure": self.procedure}

    def described(self) -> dict[str, Any]:
        """All that decides the results. Both back ends give the same ones."""
        described = {name: value for name, value in vars(self).items() if name != "backend"}
        for name in _ADDED_SINCE_STORES:
            if described[name] == getattr(Settings, name) or (name == "theory" and self.wheeler):
                del described[name]
        if self.tare is not None:
            described["tare"] = _tare_text(self.tare)
        return plain(described)

    def tare_for(self, record: Record) -> Record | None:
        """A file is read as the ``record`` was, but for the times to start and stop at."""
        if not isinstance(self.tare, tuple):
            return self.tare
        keywords = origin_of(record).reading | {"start": None, "stop": None}
        return read_side_by_side(self.tare, checked_options(keywords), in_memory, stamp=False)


OPTIONS = options_of(Settings)
KEYWORDS = tuple(OPTIONS)


def keywords_with(role: Role) -> tuple[str, ...]:
    return tuple(name for name, defined in OPTIONS.items() if defined.role == role)


def sorted_keywords(keywords: Mapping[str, Any], *groups: Collection[str]) -> list[dict[str, Any]]:
    """The keywords that belong to each group. One that belongs to none is an error."""
    known = [name for group in groups for name in group]
    for name in keywords:
        if name not in known:
            near = "".join(
                f"; did you mean {x!r}?" for x in difflib.get_close_matches(name, known, 1)
            )
            raise TypeError(f"unexpected keyword argument {name!r}{near}")
    return [{name: value for name, value in keywords.items() if name in group} for group in groups]

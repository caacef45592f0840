"""The choices that ``analyze``, archives and sweeps share, checked once."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..._base import checks
from ..._base.serialise import plain
from ..._store.manifest import TABLES
from ...estimate._methods import checked_method
from ...hydro._parameters import PARAMETERS
from ...hydro._rigs.rig import Rig
from ...kernels._backend import backend_name
from ...kernels._two_point import PROCEDURES, Screen

DEFAULT_SCREEN = Screen()


@dataclass(frozen=True)
class Settings(Rig):
    """``analyze`` documents the fields."""

    ntime: int = 4
    window: int | None = None
    procedure: str = "endpoint"
    screen: Screen | None = DEFAULT_SCREEN
    stride: int = 1
    method: str = "least_squares"
    weight_power: float = 0.0
    lag: float | str = 0.0
    force_offset: float | str = 0.0
    stderr: bool = False
    noise: float | None = None
    level: float | None = None
    hysteresis: float | None = None
    parameters: tuple[str, ...] = ()
    tables: tuple[str, ...] = TABLES
    backend: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_method(self.method, self.weight_power)
        checks.one_of("procedure", self.procedure, PROCEDURES)
        backend_name(self.backend)
        if self.screen is not None:
            checks.instance("screen", self.screen, Screen)
        tables = _names("tables", self.tables, TABLES)
        if not tables:
            raise ValueError(f"tables must name one or more of {', '.join(TABLES)}")
        vars(self).update(
            ntime=checks.whole("ntime", self.ntime, 1),
            stride=checks.whole("stride", self.stride, 1),
            window=None if self.window is None else checks.whole("window", self.window, 2),
            lag=_number_or("lag", self.lag, ("auto",)),
            force_offset=_number_or("force_offset", self.force_offset, ("fit", "mean")),
            noise=None if self.noise is None else checks.non_negative("noise", self.noise),
            stderr=bool(self.stderr) or self.noise is not None,
            parameters=_names("parameters", self.parameters, ("all", *PARAMETERS)),
            tables=tuple(table for table in TABLES if table in tables),
        )
        if self.level is not None:
            checks.real("level", self.level)
        if self.hysteresis is not None:
            checks.non_negative("hysteresis", self.hysteresis)

    @property
    def solve(self) -> dict[str, Any]:
        return {"ntime": self.ntime, "procedure": self.procedure, "backend": self.backend}

    def described(self) -> dict[str, Any]:
        """All that decides the results. Both back ends give the same ones."""
        return plain({name: value for name, value in vars(self).items() if name != "backend"})


KEYWORDS = tuple(setting.name for setting in fields(Settings))


def _names(name: str, value: Any, choices: Collection[str]) -> tuple[str, ...]:
    names = () if value is None else [value] if isinstance(value, str) else value
    if not hasattr(names, "__iter__"):
        raise TypeError(f"{name} must be a list of names, not {value!r}")
    return tuple(checks.one_of(name, item, choices) for item in names)


def _number_or(name: str, value: Any, words: tuple[str, ...]) -> float | str:
    if isinstance(value, str) and value not in words:
        raise ValueError(
            f"{name} must be a number or {' or '.join(map(repr, words))}, not {value!r}"
        )
    return value if isinstance(value, str) else 0.0 if value is None else checks.real(name, value)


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

"""The options of ``read``, checked once."""

import codecs
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .._base import checks
from .._base.errors import blamed, counted, worded
from .._base.record import CHANNELS


@dataclass
class ReadOptions:
    """``read`` documents the fields. ``channels`` holds the columns that the user chose."""

    channels: dict[str, Any] = field(default_factory=dict)
    time: Any = None
    rate: Any = None
    start: Any = None
    stop: Any = None
    units: dict[str, str] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    offset: dict[str, float] = field(default_factory=dict)
    missing: tuple[float | str, ...] = ()
    despike: tuple[str, ...] = ()
    align_pulse: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    restarts: bool = False

    def given(self) -> dict[str, Any]:
        """The keywords that differ from their defaults."""
        default = vars(ReadOptions())
        changed = {name: value for name, value in vars(self).items() if value != default[name]}
        return {**changed.pop("channels", {}), **changed}


KEYWORDS = (*CHANNELS, *(option.name for option in fields(ReadOptions)[1:]))


def checked_options(keywords: Mapping[str, Any]) -> ReadOptions:
    given = {name: value for name, value in keywords.items() if value is not None}
    options = ReadOptions({name: given.pop(name) for name in CHANNELS if name in given}, **given)
    options.units = _by_channel(
        "units", options.units, lambda name, x: checks.instance(name, x, str)
    )
    options.scale = _by_channel("scale", options.scale, _factor)
    options.offset = _by_channel("offset", options.offset, checks.real)
    if isinstance(options.rate, list | tuple):
        options.rate = [x if x is None else checks.positive("rate", x) for x in options.rate]
    elif options.rate is not None:
        options.rate = checks.positive("rate", options.rate)
    missing: Any = options.missing
    options.missing = tuple(
        map(_sentinel, [missing] if isinstance(missing, str | numbers.Real) else missing)
    )
    spiky: Any = options.despike
    if isinstance(spiky, bool | str):
        spiky = () if spiky is False else CHANNELS if spiky in (True, "all") else [spiky]
    options.despike = tuple(checks.one_of("despike", name, CHANNELS) for name in spiky)
    if options.align_pulse is not None:
        options.align_pulse = checks.whole("align_pulse", options.align_pulse, 1)
        if options.despike:
            raise ValueError(
                worded("<despike> would remove the pulse that <align_pulse> needs; give only one")
            )
    options.restarts = bool(options.restarts)
    if options.decimal is not None:
        checks.one_of("decimal", options.decimal, (".", ","))
    if options.separator is not None:
        mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(options.separator, options.separator)
        if not isinstance(mark, str) or len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
            raise ValueError(
                blamed("separator") + f" must be one character, 'tab' or 'space', not {mark!r}"
            )
        options.separator = mark
    if options.encoding is not None:
        try:
            "".encode(codecs.lookup(options.encoding).name)
        except (LookupError, TypeError):
            raise ValueError(f"encoding {options.encoding!r} is not known") from None
    return options


def for_each(value: Any, count: int, name: str) -> list[Any]:
    """An option that may be given once, or for each file."""
    if not isinstance(value, list | tuple):
        return [value] * count
    if len(value) != count:
        files = counted(count, "file")
        raise ValueError(
            blamed(name) + f" must have one entry for each file, not {len(value)} for {files}"
        )
    return list(value)


def _by_channel(name: str, values: Any, check: Any) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise TypeError(
            blamed(name) + f" must map channels to values, as in {{'force': ...}}, not {values!r}"
        )
    known = ("time", *CHANNELS)
    return {checks.one_of(name, key, known): check(name, value) for key, value in values.items()}


def _factor(name: str, value: Any) -> float:
    if checks.real(name, value) == 0:
        raise ValueError(blamed(name) + " must not be 0")
    return float(value)


def _sentinel(value: Any) -> float | str:
    if not isinstance(value, str):
        return checks.real("missing", value, infinite=True) if value == value else "nan"
    try:
        return "nan" if value.lower() == "nan" else float(value)
    except ValueError:
        return value

"""Filters and screens as short text, for coordinates and for the command line."""

from dataclasses import astuple
from typing import Any

from ..kernels._two_point import Screen
from ..signals._filters import Cutoff, Filter, Harmonics, LowPass

_FILTERS = {"lowpass": LowPass, "harmonics": Harmonics, "cutoff": Cutoff}


def label(value: Filter | Screen | None, absent: str) -> str:
    """The likes of ``lowpass:0.5:0.25`` and ``0.1:0.1:0.1:0.1:inf``; ``absent`` for None."""
    if value is None:
        return absent
    numbers = [repr(x).removesuffix(".0") for x in astuple(value) if x is not None]
    return ":".join([type(value).__name__.lower()] * (not isinstance(value, Screen)) + numbers)


def parse_filter(text: str) -> Filter | None:
    """A bare number is a LowPass's cutoff."""
    if text.lower() == "auto":
        return None
    kind, *rest = text.lower().split(":")
    kind, rest = (kind, rest) if kind in _FILTERS else ("lowpass", [kind, *rest])
    try:
        numbers: list[Any] = [int(x) if x.isdecimal() else float(x) for x in rest]
    except ValueError:
        numbers = [None] * 3
    if not (kind != "harmonics") <= len(numbers) <= (1 if kind == "cutoff" else 2):
        raise ValueError(
            "filter must be auto, lowpass:CUTOFF[:TRANSITION], harmonics[:COUNT[:PERIOD]] or "
            f"cutoff:FREQUENCY, not {text!r}"
        )
    return _FILTERS[kind](*numbers)


def parse_screen(text: str) -> Screen | None:
    """One number is all four fractions."""
    if text.lower() == "none":
        return None
    try:
        numbers = [float(x) for x in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 4, 5):
        raise ValueError(
            "screen must be none, one fraction, or "
            f"FORCE:VELOCITY:ACCELERATION:SHARE[:MAX_CONDITION], not {text!r}"
        )
    return Screen(*(numbers * 4 if len(numbers) == 1 else numbers))

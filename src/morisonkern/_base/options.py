"""An analysis option, defined once. The command and the stored settings follow from it."""

import dataclasses
import functools
import numbers
from collections.abc import Callable, Collection
from typing import Any, Literal

from . import checks
from .errors import blamed

#: Takes an option's name and value, and gives the value to keep or raises.
Check = Callable[[str, Any], Any]
#: Takes an option's name and its text on the command line, and gives the value.
Parser = Callable[[str, str], Any]
#: A sweep takes lists of the "swept" options, and has no use for those that shape the "tables".
Role = Literal["fixed", "swept", "tables"]


@dataclasses.dataclass(frozen=True)
class Option:
    """The command reads a value of type ``kind``, or else text that ``parse`` reads.

    ``default_text`` is the default as ``parse`` takes it. ``per_sensor`` lets ``--sensor`` set it.
    ``metavar`` stands for the value in the help, and a shell completes it from ``choices``.
    """

    check: Check
    help: str
    kind: Any = str
    parse: Parser | None = None
    default_text: str | None = None
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    role: Role = "fixed"
    per_sensor: bool = False


def option(default: Any, check: Check, help: str, **details: Any) -> Any:
    """A dataclass's field that carries its Option."""
    return dataclasses.field(default=default, metadata={"option": Option(check, help, **details)})


@functools.cache
def options_of(kind: Any) -> dict[str, Option]:
    return {field.name: field.metadata["option"] for field in dataclasses.fields(kind)}


def check_options(settings: Any) -> None:
    """Replace each field of a frozen dataclass with its checked value. A default needs no check."""
    values = vars(settings)
    for field in dataclasses.fields(settings):
        if values[field.name] is not field.default:
            values[field.name] = field.metadata["option"].check(field.name, values[field.name])


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def spelt(parse: Parser, check: Check) -> Check:
    """Also takes the option as the command spells it: as text, or as a bare number."""

    def check_spelt(name: str, value: Any) -> Any:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            value = str(value)
        return check(name, parse(name, value) if isinstance(value, str) else value)

    return check_spelt


def one_of(choices: Collection[str]) -> Check:
    return lambda name, value: checks.one_of(name, value, choices)


def number_or(*words: str) -> Check:
    def check(name: str, value: Any) -> float | str:
        if not isinstance(value, str):
            return 0.0 if value is None else checks.real(name, value)
        if value not in words:
            choices = " or ".join(map(repr, words))
            raise ValueError(blamed(name) + f" must be a number or {choices}, not {value!r}")
        return value

    return check


def switch(name: str, value: Any) -> bool:
    return bool(value)


def parse_number(name: str, text: str, kind: type = float) -> Any:
    try:
        return kind(text)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(blamed(name) + f" must be {wanted}, not {text!r}") from None


def parse_whole(name: str, text: str) -> int:
    return parse_number(name, text, int)


def parse_number_or_word(name: str, text: str) -> float | str:
    """A word is passed on, for the option's check to judge."""
    try:
        return float(text)
    except ValueError:
        return text


def parse_list(name: str, text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def parse_pairs(name: str, texts: list[str] | None) -> dict[str, str] | None:
    """From the likes of ``force=kN,velocity=cm/s``, given once or several times."""
    items = [item for text in texts or () for item in parse_list(name, text)]
    if wrong := [item for item in items if "=" not in item]:
        raise ValueError(blamed(name) + f" takes NAME=VALUE, not {wrong[0]!r}")
    split = (item.split("=", 1) for item in items)
    return {key.strip().replace("-", "_"): value.strip() for key, value in split} or None

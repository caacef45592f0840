"""Spells the options in a message as the command's flags."""

import contextlib
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from typing import NamedTuple

from .._base.errors import Message


class CommandLine(NamedTuple):
    """A command's flags, and the names of the options that were given."""

    flags: Collection[str]
    given: Collection[str]


_line: ContextVar[CommandLine | None] = ContextVar("command_line", default=None)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@contextlib.contextmanager
def one_run() -> Iterator[None]:
    """What ``spell_for`` is told holds until this ends."""
    token = _line.set(None)
    try:
        yield
    finally:
        _line.reset(token)


def spell_for(line: CommandLine) -> None:
    _line.set(line)


def with_flags(message: str) -> str:
    """A flag is blamed only if it was given: the value may else have come from a run sheet."""
    if (line := _line.get()) is None or not isinstance(message, Message):
        return message
    for start, stop, words, is_at_fault in reversed(message.fields):
        spelt = [flag_of(word) if i % 2 else word for i, word in enumerate(words)]
        if all(x in line.flags for x in spelt[1::2]) and (
            not is_at_fault or words[1] in line.given
        ):
            message = "".join([message[:start], *spelt, message[stop:]])
    return message

"""The package's own exceptions and warnings, and the messages that they carry."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, LiteralString, NamedTuple

#: The words of each routine notice. tests/cli/test_spelling.py checks them against the messages.
NOTICE_WORDS = (
    # Reading.
    ", so the record was resampled at ",
    " Hz, had to be resampled at ",
    " repeated the row before, and went unused",
    "The restarted run replaced ",
    "The time begins again at midnight",
    "Despiking replaced ",
    "Channels were aligned on a pulse",
    # Repairs, and the stretch that was used.
    " in all were bridged by interpolation",
    " in all were in the velocity and not in the force",
    " is not the derivative of the ",
    "The meter wrapped past its range",
    " are flagged DRY and left out",
    "The steady cycles were used, ",
    "The run was taken as irregular, and ",
    "The record was taken as a free decay, ",
    "A reflection arrives late in the run",
    # Corrections that were asked for.
    " was taken off the force",
    "the kinematics were shifted to match",
    "the velocity was carried there",
    "that ringing was removed",
    " Hz was removed, with a damping ratio of ",
)
_NOTICE = "|".join(map(re.escape, NOTICE_WORDS))
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
# A quotation, name, date or number that holds a digit, and any error bar after it.
_FIGURE = re.compile(
    r"((?<![^\s(])'[^'\d]*\d[^']*'|(?<![\w./\\:+-])[\w./\\:+-]*\d(?:[\w./\\:+-]*\w)?)"
    rf"(?: ± {_NUMBER.pattern})?"
)
_MOST_NAMED = 3
_OPTION = r"<(\w+)>"
_MARK = re.compile(rf"\[([^][|]*)\|([^][]*)\]|{_OPTION}")
# Quotations hold the user's own text, so they are matched only to be passed over.
_STORED_ADVICE = re.compile(
    r"""(?<!\w)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|"""
    r"(?:\. Set|[,;:] set|, and set) (?P<setting>(?P<name>\w+)"
    r"(?: to (?:'(?P<word>[^'\\]*)'|(?P<number>-?[\d.]*\d(?:e[-+]\d+)?)))?)"
    r"(?: (?:and|or) (?P<other>\w+))?"
)


class MorisonWarning(UserWarning):
    """A warning of something that may make a result mean less than it seems to.

    ``read`` issues one for each change that it makes to a record. ``analyze`` issues none, and
    gathers its warnings in ``Analysis.warnings``.
    """

    _with_fields = ""


class ReadError(ValueError):
    """A file cannot be read as a record. The message names the cause."""


class StoreError(ValueError):
    """A result store cannot be opened or written. The message names the cause."""


def warn(message: str) -> None:
    """Issue a MorisonWarning that points at the user's own line."""
    package = str(Path(__file__).parents[1])
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    # Its own text is a plain string, since tools such as pytest-xdist can pass on no other kind.
    warning = MorisonWarning(str.__str__(message))
    warning._with_fields = message
    warnings.warn(warning, stacklevel=level)


def message_of(warning: Warning | str) -> str:
    """A warning's text, with any fields."""
    return getattr(warning, "_with_fields", "") or str(warning)


def counted(count: int, noun: str) -> str:
    """The likes of "1 row" and "2 rows", for a message."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def doubts_and_notices(warnings: Iterable[str]) -> tuple[list[str], list[str]]:
    """A notice only says what was done. Any other warning casts doubt on a result.

    They are told apart by their words, since stores and sheets of results hold only those.
    """
    doubts, notices = list[str](), list[str]()
    for warning in warnings:
        (notices if re.search(_NOTICE, warning) else doubts).append(warning)
    return doubts, notices


def warning_kind(warning: str) -> str:
    """The same for warnings that differ only in their numbers, and in the plurals of those."""
    masked = _FIGURE.sub(
        lambda x: "0" if _NUMBER.fullmatch(x[1]) else f"{_letters(x[1])}0", warning
    )
    return re.sub(r"s\b|[\W_]", "", masked)


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text))


def grouped(sources: Iterable[tuple[str, Iterable[str]]]) -> list[tuple[str, list[str]]]:
    """From each source's name and messages: one message of each kind, and the names that have it.

    A number that differs among them becomes its range, so that none passes for everyone's.
    """
    kinds: dict[str, tuple[list[str], dict[int, str]]] = {}
    for place, (name, messages) in enumerate(sources):
        for message in messages:
            texts, names = kinds.setdefault(warning_kind(message), ([], {}))
            texts.append(message)
            names[place] = name
    return [(_with_ranges(texts), list(names.values())) for texts, names in kinds.values()]


def _with_ranges(texts: list[str]) -> str:
    model = max(texts, key=lambda text: len(_letters(_FIGURE.sub("", text))))  # It has the plurals.
    figures = zip(*(_FIGURE.finditer(text) for text in (model, *texts)), strict=True)
    pieces, done = list[str](), 0
    for own, *alike in figures:
        if all(x[0] == own[0] for x in alike):
            continue
        before, values = model[done : own.start()], {x[1] for x in alike}
        if len(values) == 1:
            spanned = own[1]
        elif not all(map(_NUMBER.fullmatch, values)):
            spanned = f"{alike[0][1]} or the like"
        else:
            spanned = f"{min(values, key=float)} to {max(values, key=float)}"
            if before.endswith((" to ", " between ", " and ")) or model.startswith(
                " to ", own.end()
            ):
                spanned = f"({spanned})"
        pieces += [before, spanned]
        # A field that quotes the number is lost in the cut, but the option's name is still one.
        for field in getattr(model, "fields", ()):
            if done <= field.start < own.start() < field.stop:
                name, start = field.words[1], field.start - done
                pieces[-2] = before[:start] + mention(name) + before[start + len(name) :]
        done = own.end()
    return joined("", [*pieces, model[done:]])


def attributed(message: str, names: Sequence[str], noun: str) -> str:
    """A message from ``grouped``, after the sources that have it."""
    if len(names) <= _MOST_NAMED:
        return f"{', '.join(names)}: " + message
    return f"In {counted(len(names), noun)}, such as {names[0]}: " + message


def commonest_first(sources: Iterable[tuple[str, Iterable[str]]], noun: str) -> list[str]:
    """The messages of many sources, grouped and attributed."""
    groups = sorted(grouped(sources), key=lambda group: -len(group[1]))
    return [attributed(message, names, noun) for message, names in groups]


class Field(NamedTuple):
    """A command says ``words`` for this stretch: text and options' names by turns."""

    start: int
    stop: int
    words: tuple[str, ...]
    is_at_fault: bool = False

    def moved(self, by: int) -> "Field":
        return self._replace(start=self.start + by, stop=self.stop + by)


class Message(str):
    """Reads in Python's spelling, and carries the options that it names as fields.

    ``+``, slices, ``joined``, ``str`` and pickling keep the fields. An f-string drops them.
    """

    fields: tuple[Field, ...]

    def __new__(cls, text: str, *fields: Field) -> "Message":
        message = super().__new__(cls, text)
        message.fields = fields
        return message

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> str:
        return joined("", [self, other])

    def __radd__(self, other: str) -> str:
        return joined("", [other, self])

    def __getitem__(self, key: Any) -> str:
        if not isinstance(key, slice) or key.step is not None:
            return super().__getitem__(key)
        start, stop, _ = key.indices(len(self))
        kept = (x.moved(-start) for x in self.fields if start <= x.start and x.stop <= stop)
        return Message(super().__getitem__(key), *kept)

    def removeprefix(self, prefix: str, /) -> str:
        return self[len(prefix) :] if self.startswith(prefix) else self


def joined(joint: str, texts: Iterable[str]) -> str:
    texts, fields, start = list(texts), list[Field](), 0
    for text in texts:
        fields += (field.moved(start) for field in getattr(text, "fields", ()))
        start += len(text) + len(joint)
    return Message(joint.join(texts), *fields) if fields else joint.join(texts)


def worded(template: LiteralString) -> str:
    """``<lag>`` is an option. ``[the rate|<rate>]`` is Python's words, and then a command's."""
    pieces, done = list[str](), 0
    for mark in _MARK.finditer(template):
        python, command = (mark[3], mark[0]) if mark[3] else mark.groups()[:2]
        field = Field(0, len(python), tuple(re.split(_OPTION, command)))
        pieces += [template[done : mark.start()], Message(python, field)]
        done = mark.end()
    return joined("", [*pieces, template[done:]])


def mention(option: str, value: Any = None) -> Message:
    """The likes of "lag" and "lag to 'auto'", where the option or its value is not fixed."""
    text, typed = option, ""
    if value is not None:
        parts = value if isinstance(value, tuple) else [value]
        text, typed = f"{option} to {value!r}", " " + shlex.quote(":".join(map(str, parts)))
    return Message(text, Field(0, len(text), ("", option, typed)))


def blamed(option: str) -> str:
    """The name that opens a complaint about the option's value."""
    return Message(option, Field(0, len(option), ("", option, ""), True))


def from_store(warning: str) -> str:
    """A store holds only words. Of their fields, those that follow "set" can be told again."""
    fields = []
    for found in _STORED_ADVICE.finditer(warning):
        if found["name"]:
            (field,) = mention(found["name"], found["word"] or found["number"]).fields
            fields.append(Field(*found.span("setting"), field.words))
        if found["other"]:
            fields.append(Field(*found.span("other"), ("", found["other"], "")))
    return Message(warning, *fields)

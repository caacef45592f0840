"""Respells the library's messages for the command line: ``force_offset`` as ``--force-offset``.

Messages are made in Python's spelling, often in another process or for a store, so they are
respelt only as they are shown. A keyword is changed only inside a phrase that is listed here,
never as a lone word, and never inside quotation marks or a name that the user gave.
"""

import contextlib
import functools
import re
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from typing import NamedTuple

#: ``<lag>`` becomes ``--lag``, ``<lag to 'auto'>`` becomes ``--lag auto``, and ``<this|that>``
#: becomes ``that``. ``<*>`` is any option, ``<*=>`` any with its value, and ``…`` any text.
#: tests/cli/test_spelling.py checks this list against the library's messages.
PHRASES = (
    # Reading.
    "; set <*> to one of them",
    ". Set <*> to choose",
    "name them, as in <force='Fx'|--force Fx>",
    "; name its column <as force|with --force>",
    "read the record with <acceleration 'none'|--acceleration none>",
    "<units>: … is not a known unit of",
    "Set <units> or <scale> to convert them",
    "et <the units of time to d|--units time=d>, or <to s|time=s> if they are seconds",
    ". Set <the units of time|--units time=UNIT> if they are not",
    "in seconds, set <the units or the scale of time|--units time=UNIT or --scale time=FACTOR>",
    "Leave <the rate|--rate> out if the column is right",
    "give <the rate|--rate>, or set <time> to a column",
    "if you know the rate, give <it|it with --rate>",
    "give the rate within a <burst|burst with --rate>",
    "set <time> to one, such as",
    ". If so, set <time> to it",
    "Set <day_first (--day-first, --month-first)|--day-first or --month-first>",
    "set <restarts (--restarts)|--restarts>, and the restarted run wins",
    "set <cross_velocity (--cross-velocity|--cross-velocity> …<). If|. If> it is vertical, set "
    "<vertical_velocity>",
    "set <sheet> to the one that holds the record",
    "thousands; set <decimal> to ",
    "a decimal comma; set <decimal>",
    "); set <encoding>",
    "<start> and <stop> leave nothing of a record",
    "it is a folder; <process_archive and `morisonkern archive`|archive, campaign, sweep and table>"
    " take those",
    # Rigs.
    "give <z> for one level or <span> for a length of pile",
    "<depth> is needed to get velocities",
    "<z> and <span> are negative under still water; above it they need <wheeler>",
    "needs the level <z> of its sleeve, and not a <span>",
    "along x, read that force <as lift|with --lift>",
    "give its <span>, and not <z>",
    "from elevation, at <z> or a <span>",
    "so give its level <z>, or its <span>",
    "with an infinite depth, give the <pivot> of the moment",
    "with an infinite depth, give a <span> or a level <z>",
    ". Give its <span>, or <z> for a force measured at one level",
    "an elevation with a <depth>, a <body_velocity> or a <current>; it has",
    "point of action, give the <depth> or the <pivot>",
    "a <*> needs a <*> beside it",
    "a <*> needs an <*> beside it",
    "since there is no <cross_acceleration>",
    "needs a <vertical_velocity> channel, or flow from the elevation at its level <z>",
    "a <cross_velocity> channel is needed for",
    "is needed for …the <cross_force>",
    "this <axis> and <force_direction>",
    "a vertical <force_direction> has no horizontal <cross_force>; read that as <lift>",
    "needs a <body_velocity> or <body_displacement> channel",
    "as in <Fluid(1.99, 1.28e-5, 32.174) or --fluid|--fluid> seawater-us",
    # The analysis.
    ". Set <*=> to apply it",
    ". Set <*=>, and set ",
    ", and set <*=>",
    "irregular sea, set <*=>",
    "for a wave gauge, set <gauge_offset>",
    "<wheeler> cannot be given with <theory 'stream'|--theory stream>",
    "To remove it, set <force_offset to 'fit'>",
    "If there was one, set <current> and not <the offset|--force-offset>",
    "Leave <the filter unset|--filter out> to have the noise removed",
    "<cutoff|the frequency of --filter> must be under the Nyquist frequency",
    "<count|the count in --filter> is too high: harmonic",
    "Name the <sentinel|sentinel with --missing>, or change the units",
    "If it is the reaction, <scale the force by -1|give --scale force=-1>",
    "or is too small; set <mass>",
    "sentinel, set <missing> to it; otherwise <despike|use --despike>",
    "<despike> would remove the pulse that <align_pulse> needs",
    ". Set <bridge to 0> to leave them as gaps",
    "To use that stretch, set <start> and <stop>",
    "instantaneous Cd are negative at <ntime>",
    "instantaneous Cd is negative at <ntime>",
    "can be solved at <ntime>",
    "and a longer <ntime> will leave fewer",
    "for this record. Use <least_squares|--method least_squares>",
    "<weight_power> applies only to least_squares, not to <method>",
    "<Cutoff|A cutoff> takes the record as periodic",
    "Use <a LowPass or Harmonics|--filter lowpass:HZ or --filter harmonics>",
    "<Cutoff|a cutoff> transforms the whole record at once",
    "samples; use <a LowPass|--filter lowpass:HZ>",
    "<Harmonics|--filter harmonics> finds no oscillation in the record; give its "
    "<period|period, as in harmonics:3:4.6>",
    # Stores, tables and plots.
    "give another folder, or set <overwrite>",
    "was made with other settings (<*> was ",
    "make it again with that among its <parameters>",
    ", which is not in <by>",
    "least_squares needs <an Analysis|a record>, or the intervals",
    "add waves to <tables>",
)

_MARK = re.compile(r"<(.*?)>")
_ANY_OPTION, _ANY_SETTING, _ANY_TEXT = "*", "*=", "…"
# A check's complaint starts with its option's name, perhaps after that of a file.
_COMPLAINT = re.compile(
    r"(?:^|(?<=: ))([a-z_]+)(?= (?:must|needs|applies|cannot|names|lists|would|is too) | is -?\d)"
)
# An apostrophe within a word opens no quotation.
_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""


class CommandLine(NamedTuple):
    """The names of a command's options, of those that were given, and the texts that were given."""

    options: Collection[str] = ()
    given: Collection[str] = ()
    texts: Collection[str] = ()


class _Edit(NamedTuple):
    start: int
    stop: int
    text: str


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


def with_flags(message: str, *, is_error: bool = False) -> str:
    if (line := _line.get()) is None:
        return message
    edits = list(_in_phrases(message, line))
    if is_error:
        edits += _complaints(message, line)
    own = _users_text(message, line)
    parts, done = [], 0
    for start, stop, text in sorted(edits):
        if start >= done and not any(low <= start and stop <= high for low, high in own):
            parts += [message[done:start], text]
            done = stop
    return "".join(parts) + message[done:]


def _users_text(message: str, line: CommandLine) -> list[tuple[int, int]]:
    """A name of one word cannot hold a phrase, and must not hide a keyword that it resembles."""
    names = [re.escape(text) for text in line.texts if " " in text and text in message]
    return [
        found.span() for pattern in (_QUOTED, *names) for found in re.finditer(pattern, message)
    ]


def _complaints(message: str, line: CommandLine) -> Iterator[_Edit]:
    """Only of an option that was given: the value may else have come from a run sheet."""
    for found in _COMPLAINT.finditer(message):
        if found[1] in line.given:
            yield _Edit(*found.span(1), flag_of(found[1]))


def _in_phrases(message: str, line: CommandLine) -> Iterator[_Edit]:
    for phrase in PHRASES:
        # Compiling them all would slow every run.
        if not all(piece in message for piece in python_pieces(phrase)):
            continue
        for found in re.finditer(_pattern(phrase), message):
            for group, mark in enumerate(_MARK.findall(phrase), 1):
                if "|" in mark:
                    yield _Edit(*found.span(group), mark.partition("|")[2])
                    continue
                name, _, value = found[group].partition(" to ")
                if name in line.options:
                    spelt = " ".join([flag_of(name), value.strip("'")]).strip()
                    yield _Edit(*found.span(group), spelt)


@functools.cache
def python_pieces(phrase: str) -> list[str]:
    """The stretches of fixed text in a phrase, as the library spells them."""
    text = _MARK.sub(lambda mark: mark[1].partition("|")[0], phrase)
    return text.replace(_ANY_SETTING, _ANY_TEXT).replace(_ANY_OPTION, _ANY_TEXT).split(_ANY_TEXT)


def _pattern(phrase: str) -> str:
    """With a group for each mark."""
    pattern = ""
    for i, part in enumerate(_MARK.split(phrase)):
        if i % 2 == 0:
            pattern += re.escape(part).replace(_ANY_TEXT, ".*?")
        elif part == _ANY_OPTION:
            pattern += r"([a-z_]+)"
        elif part == _ANY_SETTING:
            pattern += r"([a-z_]+ to (?:'[a-z]+'|-?[\d.]*\d(?:e[-+]\d+)?))"
        else:
            pattern += f"({re.escape(part.partition('|')[0])})"
    return pattern

"""The sections that every page has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..._base.errors import doubts_and_notices
from .._cases import cases_of
from .._layout import Chart
from .._wording.conditions import condition_rows
from .._wording.settings import flattened
from .html import Markup, bullets, definitions, tag

MOST_ROWS = 300
Sections = Iterator[Markup | Chart]


def opening(
    result: Any, answers: Iterable[str], warnings: Sequence[str], notes: Iterable[str] = ()
) -> Sections:
    """The answer, the conditions that it holds for, the doubts and the routine notices."""
    yield from (tag("p", line, class_="answer") for line in answers)
    if text := " ".join(notes):
        yield tag("p", text)
    if rows := condition_rows(cases_of(result)):
        yield definitions(rows)
    doubts, notices = (first_of(own, MOST_ROWS) for own in doubts_and_notices(warnings))
    yield bullets(doubts, class_="warnings") if doubts else tag("p", "No warnings.")
    if notices:
        yield tag("p", "Notices of what was done:")
        yield bullets(notices, class_="notices")


def first_of(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"And {len(lines) - most} more."]


def chart_section(heading: str, charts: Mapping[str, Chart], *names: str) -> Sections:
    """Nothing if the result has none of those charts."""
    if present := [charts[name] for name in names if name in charts]:
        yield tag("h2", heading)
        yield from present


def settings_section(settings: Mapping[str, Any]) -> Markup:
    return tag("details", tag("summary", "Settings"), definitions(flattened(settings)))

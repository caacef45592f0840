"""Turns each row of a sheet into a job, or into the reason why it cannot be one."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._base import checks
from ..._base.member import Member, MemberChoices
from ..._base.record import files_of
from ..._base.serialise import plain
from ...io import _options as reading
from .._archive.jobs import Failure, Job
from .._pipeline.settings import KEYWORDS, Settings, sorted_keywords
from .._uncertainty import checked_limits
from .cells import CellReader, decimal_mark, is_blank
from .columns import MEMBER_KEYWORDS, join_header_rows, sort_columns, take_units_row
from .files import Finder
from .measure import RESULT_COLUMNS, UNCERTAINTY_COLUMNS
from .sheet import Sheet, Unreadable, cell_text, read_sheet
from .units import is_in_feet

# What a run's own option sets aside, of those that were given for all runs.
_SETS_ASIDE = {
    "fluid": ("density", "viscosity", "gravity"),
    "z": ("span",),
    "span": ("z",),
    "theory": ("wheeler",),
    "wheeler": ("theory",),
}
_BY_CHANNEL = ("units", "scale", "offset")


@dataclass
class Run:
    """``options`` are those that its row sets."""

    file: str
    labels: dict[str, str]
    job: Job | Failure
    options: dict[str, Any] = field(default_factory=dict)


@dataclass
class Plan:
    """``options`` names those that the sheet has a column for, and ``settings`` those for all.

    ``limits`` are those of the instruments' errors. ``inputs`` are the sheet and all the files that
    it or the options name.
    """

    source: str
    settings: dict[str, Any]
    labels: tuple[str, ...]
    options: tuple[str, ...]
    runs: list[Run]
    warnings: list[str]
    limits: dict[str, float]
    inputs: list[str]


def plan_campaign(given: Any, member: Member | None, keywords: Mapping[str, Any]) -> Plan:
    """A mistake that bears on all runs is raised. One in a row fails only its run."""
    # None leaves an option open, but a screen of None is a choice.
    shared = {name: x for name, x in keywords.items() if x is not None or name == "screen"}
    limits = checked_limits(shared.pop("uncertainty", None))
    if member is not None:
        own = vars(MemberChoices.of(checks.instance("member", member, Member)))
        shared = {name: value for name, value in own.items() if value is not None} | shared
    sizes, read, analysis = _checked(shared)
    MemberChoices(**{"diameter": 1.0} | sizes).member()
    sheet = read_sheet(given, read.encoding)
    planner = _Planner(sheet, shared)
    options = tuple(column.option for column in planner.columns.options)
    warnings = [*sheet.warnings, *planner.columns.warnings]
    if not sheet.rows:
        raise ValueError(f"{sheet.name or 'the DataFrame'} lists no runs")
    if "diameter" not in (*shared, *options):
        hints = "".join(f" {warning}" for warning in warnings if "diameter" in warning)
        raise ValueError(f"no diameter is given, for all runs or in a column of the sheet.{hints}")
    runs = [planner.run(row) for row in sheet.rows]
    settings = plain(sizes | analysis.described() | {"read": read.given()})
    settings |= {"uncertainty": limits} if limits else {}
    labels = tuple(planner.columns.labels)
    inputs = [os.path.abspath(sheet.name)] if sheet.name else []
    inputs += [*files_of(analysis.tare), *planner.named_files()]
    return Plan(sheet.name, settings, labels, options, runs, warnings, limits, inputs)


def _checked(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], reading.ReadOptions, Settings]:
    sizes, read, analysis = sorted_keywords(keywords, MEMBER_KEYWORDS, reading.KEYWORDS, KEYWORDS)
    return sizes, reading.checked_options(read), Settings(**analysis | {"tables": "waves"})


class _Planner:
    def __init__(self, sheet: Sheet, shared: dict[str, Any]) -> None:
        self.sheet, self.shared, self.finder = sheet, shared, Finder(sheet.folder)
        taken = ("file", *RESULT_COLUMNS, *UNCERTAINTY_COLUMNS)
        join_header_rows(sheet)
        self.columns = sort_columns(sheet, take_units_row(sheet), taken)
        self.file_column, self.decimal = sheet.file_column, decimal_mark(sheet)

    def run(self, row: list[Any]) -> Run:
        file = row[self.file_column]
        labels = {name: cell_text(row[place]) for name, place in self.columns.labels.items()}
        run = Run(cell_text(file), labels, Failure("the row names no file"))
        try:
            if isinstance(file, Unreadable):
                raise ValueError(f"file: {file.reason}")
            if file is not None:
                paths = self.finder.paths(run.file)
                run.options = self.own_options(row)
                run.job = self.job(paths, run.options)
        except (ValueError, TypeError, OSError) as error:
            run.job = Failure(str(error))
        return run

    def named_files(self) -> Iterator[str]:
        """The records and tares, even of a row that has a mistake in it."""
        tares = [column.place for column in self.columns.options if column.option == "tare"]
        names = {cell_text(row[i]) for row in self.sheet.rows for i in (self.file_column, *tares)}
        for name in {part for whole in names for part in (whole, *whole.split(" + "))} - {""}:
            with contextlib.suppress(ValueError, OSError):
                yield from self.finder.paths(name)

    def own_options(self, row: list[Any]) -> dict[str, Any]:
        if any(cell is not None for cell in row[len(self.sheet.headers) :]):
            raise ValueError(
                "the row has more cells than the header; put quotation marks around a cell that "
                "holds the separator"
            )
        # Units are converted to those of the fluid, which the row itself may name.
        named = self.values(row, False, ("fluid",))
        in_feet = self.is_in_feet(named)
        if not in_feet and not named:
            in_feet = self.is_in_feet(self.values(row, False, ("density", "gravity")))
        return self.values(row, in_feet)

    def is_in_feet(self, own: dict[str, Any]) -> bool:
        merged = self.merged(own)
        sizes = {name: merged[name] for name in MEMBER_KEYWORDS if name in merged}
        return is_in_feet(MemberChoices(**sizes).chosen_fluid())

    def values(self, row: list[Any], in_feet: bool, only: tuple[str, ...] = ()) -> dict[str, Any]:
        found = {}
        for column in self.columns.options:
            cell = row[column.place]
            if is_blank(cell, column.option) or (only and column.option not in only):
                continue
            try:
                found[column.option] = CellReader(column, self.decimal, in_feet).value(cell)
            except ValueError as error:
                raise ValueError(f"column {column.header!r}: " + str(error)) from None
        return found

    def merged(self, own: dict[str, Any]) -> dict[str, Any]:
        aside = {other for name in own for other in _SETS_ASIDE.get(name, ())}
        merged = {name: value for name, value in self.shared.items() if name not in aside} | own
        for name in _BY_CHANNEL:
            if isinstance(own.get(name), Mapping):
                merged[name] = {**self.shared.get(name, {}), **own[name]}
        return merged

    def job(self, paths: tuple[str, ...], own: dict[str, Any]) -> Job:
        resized = [x for x in ("diameter", "length") if x in own and own[x] != self.shared.get(x)]
        for name in ("area", "volume"):
            if resized and name in self.shared and name not in own:
                raise ValueError(f"the run has its own {resized[0]}, so it needs its own {name}")
        if "tare" in own:
            own = own | {"tare": self.finder.paths(own["tare"])}
        sizes, options, settings = _checked(self.merged(own))
        member = MemberChoices(**sizes).member(settings.span)
        return Job(paths, "", member, options, settings, False)

"""What a notebook shows of a record, a fit and a coefficient table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import counted
from .._base.flags import Flag
from .._base.record import Record, channel_unit
from ..estimate import Fit
from ..kernels._passes.moments import survey
from ..workflows import CoefficientTable
from ._pages.html import Markup, bullets, notebook_block, table, tag
from ._wording.numbers import INTERVAL, intervals_text, rounded, with_interval

_MOST_ROWS = 24
_COEFFICIENTS = ("cd", "cm")


def record_html(record: Record) -> str:
    """Its length, each channel's range, and what reading changed."""
    lines = [f"{counted(len(record), 'sample')} at {1 / record.dt:g} Hz"]
    if len(record):
        end = record.start + record.dt * (len(record) - 1)
        lines.append(f"from {record.start:.13g} to {end:.13g} s")
    extent = ", ".join(lines)
    if record.epoch is not None:
        extent += f" after {np.datetime_as_string(record.epoch, unit='auto')}"
    header = ["channel", "column", "unit", "lowest", "highest", "mean", "std. dev.", "missing"]
    rows = [_channel_cells(record, name) for name in record.channels]
    title = f"Record: {record.source}" if record.source else "Record"
    parts = [tag("p", f"{extent}."), _short_table(header, rows, len(rows), "channel")]
    return _preview(title, *parts, *([bullets(record.notes)] if record.notes else []))


def _channel_cells(record: Record, name: str) -> list[str]:
    found = survey(record.channels[name])
    sizes = [rounded(x) for x in (found.low, found.high, found.mean, found.spread)]
    missing = int(np.diff(found.gaps).sum())
    return [name, record.columns.get(name, ""), channel_unit(record, name), *sizes, str(missing)]


def fit_html(fit: Fit) -> str:
    """A row for the whole record, or one for each of the first waves."""
    is_by_wave, count = np.ndim(fit.cd) > 0, np.size(fit.cd)
    header = ["wave", "Cd", "Cm", "R²", "Dean's ratio", "samples", "flags"]
    rows = [
        [str(wave) if is_by_wave else "", *_fit_cells(fit, wave)]
        for wave in range(min(count, _MOST_ROWS))
    ]
    title = f"Fit of {counted(count, 'wave')}" if is_by_wave else "Fit"
    return _preview(f"{title}, with {intervals_text()}", _short_table(header, rows, count, "wave"))


def _fit_cells(fit: Fit, wave: int) -> list[str]:
    def own(attribute: str) -> Any:
        return np.atleast_1d(getattr(fit, attribute))[wave].item()

    cells = []
    for name in _COEFFICIENTS:
        text = with_interval(own(name), INTERVAL * own(f"{name}_stderr"))
        doubt = "" if own(f"{name}_identifiable") else " (not to be trusted)"
        cells.append(text + doubt if text else "not identifiable")
    r_squared = "" if math.isnan(own("r_squared")) else f"{own('r_squared'):z.3f}"
    flags = ", ".join(name for name, bit in Flag.__members__.items() if own("flags") & bit)
    return [*cells, r_squared, rounded(own("dean_ratio")), str(own("samples")), flags]


def coefficient_table_html(coefficients: CoefficientTable) -> str:
    """The first cells, and how their values were found."""
    cells, names = coefficients.to_frame(), coefficients.parameters
    header = [*names, "Cd", "Cm", "values for Cd", "values for Cm"]
    rows = [
        [f"{rounded(cell[f'{name}_from'])} to {rounded(cell[f'{name}_to'])}" for name in names]
        + [_cell_value(cell, name, coefficients.min_count) for name in _COEFFICIENTS]
        + [str(cell[f"{name}_count"]) for name in _COEFFICIENTS]
        for cell in cells.head(_MOST_ROWS).to_dict("records")
    ]
    basis = f"Least squares in each cell, with {intervals_text()}."
    if coefficients.statistic == "median":
        basis = "The median of each cell."
    if coefficients.shares_cm:
        basis += " The waves are regular, so all cells share one Cm."
    if not all(map(all, rows)):
        basis += " A blank has too few values, or is too uncertain."
    shown = _short_table(header, rows, len(cells), "cell")
    return _preview(repr(coefficients), tag("p", basis), shown)


def _cell_value(cell: dict[str, Any], name: str, min_count: int) -> str:
    if cell[f"{name}_count"] < min_count:
        return ""
    return with_interval(cell[name], INTERVAL * cell.get(f"{name}_stderr", math.nan))


def _short_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], total: int, noun: str
) -> Markup:
    """The ``rows``, which are the first of ``total``, without the columns that are all blank."""
    kept = [i for i in range(len(header)) if any(row[i] for row in rows)]
    shown = table([header[i] for i in kept], [[row[i] for i in kept] for row in rows])
    if total == len(rows):
        return shown
    return tag("div", shown, tag("p", f"And {counted(total - len(rows), f'more {noun}')}."))


def _preview(title: str, *parts: Markup) -> str:
    return notebook_block(tag("strong", title), *parts)

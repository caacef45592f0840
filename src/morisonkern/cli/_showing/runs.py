"""Prints a campaign, with a row for each run."""

import shutil
import sys

from ..._base.errors import attributed, counted, doubts_and_notices, warning_kind
from ...report._wording.campaign import campaign_basis
from ...report._wording.numbers import half_width
from ...workflows import Campaign
from .._output import printable, show, show_list, show_table, show_text, show_warnings
from .results import show_conditions

# Each column's heading, and the format of its numbers.
_PRINTED = {
    "kc": ("KC", ".2f"),
    "re": ("Re", ".0f"),
    "beta": ("β", ".0f"),
    "period": ("period", ".3f"),
    "amplitude": ("amplitude", ".3g"),
    "cycles": ("cycles", "d"),
    "cd": ("Cd", ".3f"),
    "cd_stderr": ("±", ".4f"),
    "cm": ("Cm", ".3f"),
    "cm_stderr": ("±", ".4f"),
    "ca": ("Ca", ".3f"),
    "r_squared": ("R²", ".3f"),
    "cd_scatter": ("Cd scatter", ".3f"),
    "cm_scatter": ("Cm scatter", ".3f"),
    "cd_per_degree": ("Cd/degree", ".3f"),
    "cm_per_degree": ("Cm/degree", ".3f"),
    "cl_rms": ("CL rms", ".3f"),
    "cl_max": ("CL max", ".3f"),
    "start": ("from (s)", ".2f"),
    "stop": ("to (s)", ".2f"),
}
# A narrow terminal always has the first of these, and then the second and the labels as they fit.
_ESSENTIAL = ("file", "kc", "cd", "cd_stderr", "cm", "cm_stderr", "warnings")
_WANTED = ("beta", "r_squared")
_LONGEST_LABEL, _GAP = 24, 2
# A narrower one would be printed as 0.
_LEAST_INTERVAL = 1e-4

#: The heading and then the cells of each column, by its name in ``runs``.
Columns = dict[str, list[str]]


def show_campaign(campaign: Campaign, verbose: bool) -> None:
    """A file or a pipe gets every column. So does a terminal with ``verbose``, in parts."""
    total = len(campaign.runs)
    done = total - len(campaign.failed)
    show(f"{done} of {counted(total, 'run')} analysed.")
    show_conditions(campaign)
    columns = _columns(campaign)
    limit = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    parts = _parts(columns, limit) if verbose else [_what_fits(columns, campaign.labels, limit)]
    for names in parts:
        headings, *rows = zip(*(columns[name] for name in names), strict=True)
        show_table(headings, rows)
    if hidden := set(columns).difference(*parts):
        show_text(f"--verbose and --out have {counted(len(hidden), 'more column')}.")
    show_text(*campaign_basis(campaign))
    show_list("Warnings about the sheet", campaign.warnings)
    numbered = enumerate(campaign.run_warnings(), 1)
    show_warnings([f"[{i}] " + attributed(x, files, "run") for i, (x, files) in numbered], verbose)


def _columns(campaign: Campaign) -> Columns:
    """Those that are empty throughout are left out."""
    runs = campaign.runs
    columns = {"file": ["file", *runs["file"]]}
    columns |= {name: [_short(name), *map(_short, runs[name])] for name in campaign.labels}
    for name, (heading, form) in _PRINTED.items():
        is_known = runs[name].notna() & (runs["error"] == "")
        values = runs[name]
        if name.endswith("_stderr"):
            values = half_width(runs, name.removesuffix("_stderr")).clip(lower=_LEAST_INTERVAL)
            is_known &= values.notna()
        cells = zip(values, is_known, strict=True)
        columns[name] = [
            printable(heading),
            *(format(x, form) if known else "" for x, known in cells),
        ]
    # In the order of ``run_warnings``.
    kinds = dict.fromkeys(warning_kind(x) for own in runs["warnings"] for x in own.splitlines())
    numbers = {kind: i for i, kind in enumerate(kinds, 1)}
    doubts, notices = doubts_and_notices(text for text, _ in campaign.run_warnings())
    is_routine = notices and not doubts and not any(runs["error"])
    columns["warnings"] = ["notices" if is_routine else "warnings"] + [
        "failed" if error else "".join(f"[{numbers[warning_kind(x)]}]" for x in own.splitlines())
        for own, error in zip(runs["warnings"], runs["error"], strict=True)
    ]
    return {name: cells for name, cells in columns.items() if name == "file" or any(cells[1:])}


def _short(label: str) -> str:
    label = printable(" ".join(label.split()))
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _width(columns: Columns, names: list[str]) -> int:
    return sum(max(map(len, columns[name])) + _GAP for name in names) - _GAP


def _what_fits(columns: Columns, labels: tuple[str, ...], limit: int) -> list[str]:
    kept = [name for name in _ESSENTIAL if name in columns]
    for name in (*_WANTED, *labels, *columns):
        if name in columns and name not in kept:
            if _width(columns, [*kept, name]) > limit:
                break
            kept.append(name)
    return [name for name in columns if name in kept]


def _parts(columns: Columns, limit: int) -> list[list[str]]:
    """Each starts with the file's name. An error stays beside its coefficient."""
    file, *others = columns
    parts = [[file]]
    for name in others:
        together = [x for x in (name, f"{name}_stderr") if x in columns]
        if _width(columns, parts[-1] + together) > limit and len(parts[-1]) > 1:
            parts.append([file])
        parts[-1].append(name)
    return parts

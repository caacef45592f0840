"""The page on a test campaign."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._base.record import UNITS
from ...workflows import Campaign
from .._layout import Chart
from .._wording.campaign import campaign_answer, campaign_basis, campaign_warnings
from .._wording.numbers import RESULT_HEADINGS, result_cells, rounded
from .common import Sections, chart_section, opening, settings_section
from .html import Markup, tables_that_fit, tag
from .run_sketch import sketch

# Further columns of the table, each shown if some run has it.
_EXTRAS = {"cycles": "cycles", "cd_scatter": "σ Cd", "cm_scatter": "σ Cm", "cl_rms": "rms CL"}
_MAIN = ("KC", "Cd", "Cm")


def title(campaign: Campaign) -> str:
    return f"Cd and Cm of the runs in {Path(campaign.source).name or campaign.source}"


def sections(campaign: Campaign, charts: Mapping[str, Chart]) -> Sections:
    runs = campaign.runs.to_dict("records")
    yield from opening(
        campaign, campaign_answer(campaign), campaign_warnings(campaign), campaign_basis(campaign)
    )
    yield from chart_section("Cd and Cm against KC", charts, "kc")

    yield tag("h2", "Runs")
    yield tag(
        "p",
        "The intervals are 95% ones, and σ is the scatter between cycles. A value in brackets is "
        "not to be trusted, as the run has too little of that force.",
    )
    extras = [name for name in _EXTRAS if any(math.isfinite(run[name]) for run in runs)]
    rest = [heading for heading in RESULT_HEADINGS if heading not in _MAIN]
    header = ["file", *_MAIN, *campaign.labels, *rest, *(_EXTRAS[name] for name in extras)]
    rows = [_row(run, campaign.labels, extras) for run in runs]
    yield from tables_that_fit(header, rows, split=1 + len(_MAIN) + len(campaign.labels))

    yield tag("h2", "The force in each run")
    yield tag(
        "p",
        "The upper plot has the whole run, with the stretch that was used shaded. The lower one "
        "has a few cycles of it: the measured force in blue, and the fitted force dashed.",
    )
    unit = UNITS[campaign.units]["force"] if campaign.units else ""
    plots = (
        tag(
            "figure", sketch(trace, run["start"], run["stop"], unit), _caption(run, campaign.labels)
        )
        for run, trace in zip(runs, campaign.traces, strict=True)
        if trace is not None
    )
    yield tag("div", *plots, class_="runs")
    yield settings_section({"sheet": campaign.source, **campaign.settings})


def _results(run: dict[str, Any]) -> dict[str, str]:
    cells = result_cells(run)
    for heading, name in (("Cd", "cd"), ("Cm", "cm"), ("Ca", "cm")):
        if cells[heading] and not run[f"{name}_identifiable"]:
            cells[heading] = f"({cells[heading]})"
    return cells


def _row(run: dict[str, Any], labels: tuple[str, ...], extras: list[str]) -> list[str]:
    if run["error"]:
        return [run["file"], f"Failed: {run['error']}"]
    cells = _results(run)
    main = [cells.pop(heading) for heading in _MAIN]
    more = [str(run[name]) if name == "cycles" else rounded(run[name], 2) for name in extras]
    return [run["file"], *main, *(run[label] for label in labels), *cells.values(), *more]


def _caption(run: dict[str, Any], labels: tuple[str, ...]) -> Markup:
    cells = _results(run)
    found = ", ".join(f"{heading} {cells[heading]}" for heading in _MAIN if cells[heading])
    named = ", ".join(f"{label} {run[label]}" for label in labels if run[label])
    return tag("figcaption", tag("strong", run["file"]), tag("div", found), tag("div", named))

"""The page on a test campaign."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._base.record import UNITS
from ...workflows import Campaign
from .._layout import Chart
from .._wording.campaign import campaign_answer, campaign_warnings
from .._wording.numbers import RESULT_HEADINGS, result_cells, rounded
from .common import Sections, chart_section, opening, settings_section
from .html import Markup, table, tag
from .run_sketch import sketch

# Further columns of the table, each shown if some run has it.
_EXTRAS = {"cycles": "cycles", "cd_scatter": "σ Cd", "cm_scatter": "σ Cm", "cl_rms": "rms CL"}
_CAPTION = ("KC", "Cd", "Cm")


def title(campaign: Campaign) -> str:
    return f"Cd and Cm of the runs in {Path(campaign.source).name or campaign.source}"


def sections(campaign: Campaign, charts: Mapping[str, Chart]) -> Sections:
    runs = campaign.runs.to_dict("records")
    yield from opening(campaign, campaign_answer(campaign), campaign_warnings(campaign))
    yield from chart_section("Cd and Cm against KC", charts, "kc")

    yield tag("h2", "Runs")
    yield tag(
        "p",
        "The intervals are 95% ones, and σ is the scatter between cycles. A value in brackets is "
        "not to be trusted, as the run has too little of that force.",
    )
    extras = [name for name in _EXTRAS if any(math.isfinite(run[name]) for run in runs)]
    header = ["file", *RESULT_HEADINGS, *(_EXTRAS[x] for x in extras), *campaign.labels]
    yield table(header, [_cells(run, campaign.labels, extras) for run in runs])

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


def _cells(run: dict[str, Any], labels: tuple[str, ...], extras: list[str]) -> list[str]:
    if run["error"]:
        return [run["file"], f"Failed: {run['error']}"]
    cells = result_cells(run)
    for heading, name in (("Cd", "cd"), ("Cm", "cm"), ("Ca", "cm")):
        if cells[heading] and not run[f"{name}_identifiable"]:
            cells[heading] = f"({cells[heading]})"
    more = (str(run[x]) if x == "cycles" else rounded(run[x], 2) for x in extras)
    return [run["file"], *cells.values(), *more, *(run[label] for label in labels)]


def _caption(run: dict[str, Any], labels: tuple[str, ...]) -> Markup:
    found = ", ".join(
        f"{x} {text}" for x, text in result_cells(run).items() if text and x in _CAPTION
    )
    named = ", ".join(f"{label} {run[label]}" for label in labels if run[label])
    return tag("figcaption", tag("strong", run["file"]), tag("div", found), tag("div", named))

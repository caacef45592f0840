"""The page on a sweep."""

import json
from collections.abc import Mapping
from typing import Any

from ...workflows._sweep.recommend import edge_warnings
from .._layout import Chart
from .._wording.sweep import CELL_KEY, best_cells
from .common import Sections, chart_section, opening, settings_section
from .html import table, tag

_MOST_CELLS, _MOST_SOURCES = 20, 20


def title(dataset: Any) -> str:
    return "A sweep of settings"


def sections(dataset: Any, charts: Mapping[str, Chart]) -> Sections:
    attrs = dataset.attrs
    warnings = [*edge_warnings(dataset), *attrs["warnings"].splitlines()]
    yield from opening(dataset, [f"Recommended: {attrs['recommendation']}"], warnings)
    yield from chart_section("Two-point solves", charts, "intervals")
    yield from chart_section("Sliding fits", charts, "windows")
    yield tag("h2", "The cells of least error")
    yield tag("p", CELL_KEY)
    yield table(*best_cells(dataset, _MOST_CELLS, in_full=True))
    yield tag("h2", "How the recommendation is made")
    yield tag("p", attrs["rule"])
    sources = json.loads(attrs["sources"])[:_MOST_SOURCES]
    yield settings_section(json.loads(attrs["settings"]) | {"sources": sources})

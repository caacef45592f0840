"""The page on an archive."""

from collections.abc import Mapping

from ..._store.reading import Results
from .._layout import Chart
from .._wording.archive import (
    archive_answer,
    archive_basis,
    archive_failures,
    archive_warnings,
    source_table,
)
from .common import MOST_ROWS, Sections, chart_section, opening, settings_section
from .html import table, tag


def title(results: Results) -> str:
    return f"Cd and Cm of the archive in {results.path.name}"


def sections(results: Results, charts: Mapping[str, Chart]) -> Sections:
    warnings = archive_failures(results) + archive_warnings(results)
    yield from opening(results, archive_answer(results), warnings, archive_basis(results))
    yield from chart_section("Through time", charts, "time")
    yield from chart_section("Against KC and Re", charts, "kc", "re")

    sources = results.sources
    shown = f": the first {MOST_ROWS} of {len(sources)}" if len(sources) > MOST_ROWS else ""
    yield tag("h2", f"Sources{shown}")
    yield table(*source_table(sources.head(MOST_ROWS)))
    yield settings_section(results.settings)

"""The page on one record."""

from collections.abc import Mapping
from pathlib import Path

from ...workflows import Analysis
from .._layout import Chart
from .._wording.analysis import (
    analysis_warnings,
    basis,
    coefficient_text,
    columns_text,
    error_budget,
    rig_findings,
    workings,
)
from .._wording.methods import compared_methods, method_key, method_table
from .common import Sections, chart_section, opening, settings_section
from .html import bullets, table, tag


def title(analysis: Analysis) -> str:
    return f"Cd and Cm of {Path(analysis.source or 'a record').name}"


def sections(analysis: Analysis, charts: Mapping[str, Chart]) -> Sections:
    answers = [coefficient_text(analysis, name) for name in ("cd", "cm")]
    notes = [*basis(analysis), *rig_findings(analysis)]
    yield from opening(analysis, answers, analysis_warnings(analysis), notes)
    if budget := error_budget(analysis):
        yield tag("h2", "What each error adds")
        yield table(*budget)
    yield from chart_section("Inputs", charts, "inputs")
    yield bullets([*columns_text(analysis), *workings(analysis)])
    yield from chart_section("Measured and fitted force", charts, "force")
    yield from chart_section("How the coefficients vary", charts, "kc", "re", "time", "phase")
    yield tag("h2", "Diagnosis")
    yield bullets(analysis.diagnosis.sentences)
    yield charts["checks"]

    yield tag("h2", "Methods compared")
    try:
        compared = compared_methods(analysis)
    except ValueError as error:
        yield tag("p", f"None: {error}.")
    else:
        yield tag("p", method_key(compared))
        yield table(*method_table(compared))

    summary = analysis.summary()
    chosen = {name: summary[name] for name in ("source", "units", "member")}
    chosen |= {f"{name} column": column for name, column in summary["columns"].items()}
    yield settings_section(chosen | summary["settings"] | {"found:": summary["settled"]})

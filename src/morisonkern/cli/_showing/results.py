"""Results in the terminal. Without ``verbose``, those of an ordinary record fit one screen."""

from typing import Any

from ..._base.errors import counted
from ..._store.reading import Results, source_entries
from ...estimate._diagnosis.sentences import residual_sentences
from ...report._cases import cases_of
from ...report._wording import analysis as on_analysis
from ...report._wording import archive as on_archive
from ...report._wording.conditions import condition_rows
from ...report._wording.methods import method_key, method_table
from ...report._wording.sweep import CELL_KEY, best_cells
from ...workflows import Analysis
from ...workflows._sweep.dataset import sweep_rows
from ...workflows._sweep.recommend import edge_warnings
from .._output import (
    show,
    show_definitions,
    show_list,
    show_messages,
    show_table,
    show_text,
    show_warnings,
)
from .._spelling import with_flags

_MOST_CELLS = 6


def show_conditions(result: Any) -> None:
    show_definitions(condition_rows(cases_of(result)))


def show_analysis(analysis: Analysis, verbose: bool) -> None:
    show(*(on_analysis.coefficient_text(analysis, name) for name in ("cd", "cm")))
    show_text(*on_analysis.basis(analysis))
    show_conditions(analysis)
    if budget := on_analysis.error_budget(analysis):
        show_table(*budget)
    # Any of these may spoil the answer, so none is held back.
    show_warnings(on_analysis.analysis_warnings(analysis), True)
    findings = [*on_analysis.columns_text(analysis), *on_analysis.rig_findings(analysis)]
    if verbose:
        show_list("Fit", [*findings, *on_analysis.workings(analysis)])
        show_messages("Diagnosis", analysis.diagnosis.sentences)
    else:
        residual = residual_sentences(analysis.diagnosis, analysis.fit)
        show_text("", *findings, *map(with_flags, residual))


def show_methods(compared: list[dict[str, Any]]) -> None:
    show_text("", method_key(compared))
    show_table(*method_table(compared))


def show_archive(results: Results, name: str, verbose: bool) -> None:
    done = [entry["error"] is None for entry in source_entries(results)]
    state = f"{sum(done)} of {len(done)} sources are in {name}."
    if results.reused:
        state += f" Analysed now: {results.analysed}. Already there: {results.reused}."
    show_text(state)
    show_text(*on_archive.archive_answer(results), *on_archive.archive_basis(results))
    show_conditions(results)
    show_warnings(on_archive.archive_warnings(results), verbose)
    if verbose:
        show_table(*on_archive.source_table(results.sources))


def show_sweep(dataset: Any, verbose: bool) -> None:
    show_text(f"Recommended: {dataset.attrs['recommendation']}")
    show_conditions(dataset)
    show_warnings([*edge_warnings(dataset), *dataset.encoding["warnings"]], verbose)
    cells = sweep_rows(dataset)
    most = None if verbose else _MOST_CELLS // cells["table"].nunique()
    header, rows = best_cells(dataset, most, in_full=verbose)
    show_table(header, rows)
    if verbose:
        show_text("", CELL_KEY, dataset.attrs["rule"])
    elif len(rows) < len(cells):
        show_text(
            f"These have the least error of {counted(len(cells), 'cell')}. --verbose has all."
        )

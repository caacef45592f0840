"""A coefficient table in the terminal."""

import math

from ..._base.flags import Flag
from ...estimate._diagnosis.sentences import dependence_sentences
from ...report._wording.numbers import coefficient_cell, rounded
from ...workflows import CoefficientTable
from ...workflows._coefficient_table.table import Lookup
from .._output import SCREEN_COLUMNS, show_table, show_text, table_lines

_MOST_LINES = 12


def table_verdict(table: CoefficientTable) -> list[str]:
    if not table.varies:
        return [
            "The cells hold medians. Those of two-point solves are biased where a term is small."
        ]
    parameters = " and ".join(table.parameters)
    return dependence_sentences(table.varies, table.shares_cm, parameters)


def show_lookup(found: Lookup) -> None:
    flags = Flag(int(found.flags)).name or ""
    show_text("", f"Cd = {found.cd:.4g}, Cm = {found.cm:.4g} {flags}".strip())


def show_cells(table: CoefficientTable, verbose: bool) -> None:
    """Without ``verbose``, each cell's Cd and Cm, in as many blocks abreast as fit the screen."""
    cells = table.to_frame()
    if verbose:
        show_table(list(cells.columns), cells.itertuples(index=False))
        return
    header = [*table.parameters, "Cd", "Cm"]
    rows = [
        [rounded(cell[name]) for name in table.parameters]
        + [coefficient_cell(cell, name) for name in ("cd", "cm")]
        for cell in cells.to_dict("records")
    ]
    width = max(map(len, table_lines(header, rows))) + 2
    blocks = max(1, min(SCREEN_COLUMNS // width, math.ceil(len(rows) / _MOST_LINES)))
    lines = min(_MOST_LINES, math.ceil(len(rows) / blocks))
    shown = rows[: lines * blocks]
    show_table(header * blocks, [[x for row in shown[i::lines] for x in row] for i in range(lines)])
    key = ["Each ± is a 95% interval."] if "cd_stderr" in cells else []
    if len(shown) < len(rows):
        key.append(f"These are {len(shown)} of {len(rows)} cells. --verbose has all.")
    show_text(" ".join(key))

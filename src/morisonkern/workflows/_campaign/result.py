"""The results of a test campaign."""

import numbers
import re
from collections.abc import Sequence
from typing import Any

from ..._base.errors import attributed, counted, grouped
from ..._base.files import PathName
from ..._base.member import Member
from ..._base.notebook import from_report
from ..._base.serialise import encodable, plain
from ...signals._filters import Filter, filter_text
from .._archive.jobs import Failure
from .measure import UNCERTAINTY_COLUMNS, Measured, Trace, result_columns
from .plan import Plan, Run
from .spreadsheet import write_rows


class Campaign:
    """What ``campaign`` found.

    Attributes
    ----------
    runs : pandas.DataFrame
        A row for each run, in the sheet's order: its file, labels and own options, and then its
        results. A run that failed has its cause under ``error``.
    labels : tuple of str
        The names of the columns of ``runs`` that hold the sheet's labels, as text.
    warnings : list of str
        Those about the sheet. Each run's own are in ``runs``, and in ``run_warnings()``.
    failed : list of (str, str)
        The file and the cause, for each run that failed.
    members : list of Member
        That of each run, or None if it failed.
    traces : list
        A few hundred points of each run's force, for a plot, or None if it failed. ``time``,
        ``force`` and ``fitted`` cover a few cycles, and ``run_time`` and ``run_force`` the run.
    source : str
        The sheet's name.
    settings : dict
        The options that were given for all runs.
    units : str or None
        "SI" or "US", if all the records state that one.
    """

    def __init__(self, plan: Plan, outcomes: Sequence[Measured | Failure]) -> None:
        import pandas as pd

        self.source, self.labels, self.warnings = plan.source, plan.labels, plan.warnings
        self._inputs = plan.inputs
        blank = result_columns(plan.limits)
        options = [name for name in plan.options if name not in blank]
        self._rows = [_row(*pair, options, blank) for pair in zip(plan.runs, outcomes, strict=True)]
        self.runs = pd.DataFrame(self._rows)
        self.failed = [(row["file"], row["error"]) for row in self._rows if row["error"]]
        measured = [x if isinstance(x, Measured) else None for x in outcomes]
        self.members: list[Member | None] = [x and x.member for x in measured]
        self.traces: list[Trace | None] = [x and x.trace for x in measured]
        self.settings = plan.settings
        stated = {x.units for x in measured if x}
        self.units = stated.pop() if len(stated) == 1 else None

    def run_warnings(self) -> list[tuple[str, list[str]]]:
        """The runs' warnings, with those that differ only in their numbers taken together.

        Returns
        -------
        list of (str, list of str)
            Each kind of warning, and the files of all the runs with it. A number that differs among
            those runs is given as its range.

        Examples
        --------
        >>> import pandas as pd
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> mk.simulate(pile, cd=1.2, height=2, regular=True, duration=100).to_csv("run.csv")
        >>> found = mk.workflows.campaign(pd.DataFrame({"file": ["run.csv"]}), pile, diameter=0.05)
        >>> sorted({file for warning, files in found.run_warnings() for file in files})
        ['run.csv']
        """
        return grouped((row["file"], _lines(row["warnings"])) for row in self._rows)

    def summary(self) -> dict[str, Any]:
        """The results, settings and warnings of the whole campaign.

        Returns
        -------
        dict
            Plain values that strict JSON can hold. "runs" has an entry for each run, in which the
            warnings are a list.

        Examples
        --------
        >>> import pandas as pd
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> mk.simulate(pile, cd=1.2, height=2, regular=True, duration=100).to_csv("run.csv")
        >>> found = mk.workflows.campaign(pd.DataFrame({"file": ["run.csv"]}), pile)
        >>> round(found.summary()["runs"][0]["cd"], 1)
        1.2
        """
        runs = [row | {"warnings": row["warnings"].splitlines()} for row in self._rows]
        return plain(
            {
                "source": self.source,
                "units": self.units,
                "settings": self.settings,
                "labels": self.labels,
                "warnings": self.warnings,
                "failed": [{"file": file, "error": error} for file, error in self.failed],
                "runs": [row | {"error": row["error"] or None} for row in runs],
            }
        )

    def save(self, path: PathName) -> None:
        """Write ``runs``, whole or not at all. No text becomes a formula.

        Parameters
        ----------
        path : str or path
            A name that ends in .xlsx gives a workbook, and any other a CSV file. If the file was
            an input, such as the sheet, the original is kept, and a warning says where.

        Examples
        --------
        >>> import pandas as pd
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> mk.simulate(pile, cd=1.2, height=2, regular=True, duration=100).to_csv("run.csv")
        >>> found = mk.workflows.campaign(pd.DataFrame({"file": ["run.csv"]}), pile)
        >>> found.save("results.csv")
        >>> pd.read_csv("results.csv")["cd"].round(1).tolist()
        [1.2]
        """
        table = self.runs.astype(object).where(self.runs.notna(), None)
        rows = table.itertuples(index=False, name=None)
        write_rows(path, [str(name) for name in table], rows, self._inputs)

    def _repr_html_(self) -> str:
        return from_report("_notebook", "summary_html")(self)

    def __repr__(self) -> str:
        shown = ["file", *self.labels, "kc", "beta", "cycles", "cd", "cm", "r_squared"]
        shown += [name for name in UNCERTAINTY_COLUMNS if name in self.runs]
        lines = [
            f"Campaign of {counted(len(self.runs), 'run')}",
            self.runs[shown].to_string(max_rows=60, float_format="{:.4g}".format, na_rep=""),
            *(f"Warning: {warning}" for warning in self.warnings),
            *(f"Warning: {attributed(x, files, 'run')}" for x, files in self.run_warnings()),
            *(f"Failed: {file}: {error}" for file, error in self.failed),
        ]
        return "\n".join(lines)


def _lines(text: str) -> list[str]:
    """Slices keep a message's fields, which ``splitlines`` drops."""
    return [text[line.start() : line.end()] for line in re.finditer(".+", text)]


def outline_of(plan: Plan) -> Campaign:
    """It has the columns that the results will have, before any run is analysed."""
    return Campaign(plan, [Failure("not analysed")] * len(plan.runs))


def _row(
    run: Run, outcome: Measured | Failure, options: Sequence[str], blank: dict[str, Any]
) -> dict[str, Any]:
    results = outcome.row if isinstance(outcome, Measured) else {"error": outcome.reason}
    own = {name: _shown(run.options.get(name)) for name in options}
    row = {"file": run.file, **run.labels, **own, **blank, **results}
    return {name: encodable(x) if isinstance(x, str) else x for name, x in row.items()}


def _shown(value: Any) -> Any:
    """An option's value as one cell can hold it."""
    if value is None or isinstance(value, str | numbers.Real):
        return value
    if isinstance(value, dict):
        return ",".join(f"{name}={x}" for name, x in value.items())
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return filter_text(value) if isinstance(value, Filter) else str(value)

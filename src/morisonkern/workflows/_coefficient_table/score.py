"""Whether a coefficient table predicts the force better than constant coefficients."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Floats
from ..._base.flags import Flag
from ..._store.parts import Columns
from ...estimate._whole_record import WholeRecord
from ...hydro._loads import morison_force
from ...hydro._parameters import PARAMETERS, resolve
from .._analysis import Analysis, as_allowed, settled_record
from .._pipeline.parameter_columns import ParameterColumns
from .._pipeline.settled import SettledRecord
from .._pipeline.tables import wave_rows
from .gather import Bins, gather
from .result_rows import parameter_names
from .samples import parameters_at
from .table import CoefficientTable, lookup_for_force, table_of

_LEAST_GAIN = 0.05
# A residual under this share of the force is the filter's and rounding's, and no model can gain.
_FLOOR = 1e-3


@dataclass(frozen=True)
class TableScore:
    """Whether a table predicts the force better than constants do. Print it for the verdict.

    Attributes
    ----------
    table_error : float
        The root mean square error of the table's force on the held-out waves, over the force's
        standard deviation.
    constant_error : float
        The same for constant coefficients.
    gain : float
        The share of the constants' error that the table removes. It is negative if it adds to it.
    better : bool
        Whether the gain is over 5%, and over twice its standard error. It is False where
        ``constant_error`` is under 0.001, which leaves nothing to gain.
    coverage : float
        The share of the held-out samples that the table has data for. The constants stand in for
        the rest.
    waves : int
        The number of held-out waves.
    cd : float
        The constant drag coefficient.
    cm : float
        The constant inertia coefficient.
    """

    table_error: float
    constant_error: float
    gain: float
    better: bool
    coverage: float
    waves: int
    cd: float
    cm: float

    def __str__(self) -> str:
        verdict = (
            f"The table cuts the force error by {self.gain:.0%} against constant coefficients"
            if self.better
            else "The table gives no gain over constant coefficients"
        )
        return (
            f"{verdict}: {self.table_error:.1%} against {self.constant_error:.1%} of the force's "
            f"standard deviation, on {self.waves} held-out waves. It covers {self.coverage:.0%} of "
            "their samples."
        )


def _check_kinematic(names: Iterable[str], settled: SettledRecord) -> None:
    for name in names:
        checks.one_of("a predicting table's parameter", name, PARAMETERS)
        try:
            resolve(name, set(settled.available) - {"force", "lift"})
        except ValueError as error:
            raise ValueError(
                f"a force must be predicted from kinematics alone, but {error}"
            ) from None


def kinematic_parameters(settled: SettledRecord, names: Iterable[str], is_median: bool) -> Columns:
    """At each sample, as a table of medians or of least squares has them."""
    _check_kinematic(names, settled)
    quantities = ParameterColumns(settled, wave_rows(settled, slice(None)))
    if is_median:
        return quantities.at(names, np.arange(len(settled), dtype=np.float64), np.nan, np.nan)
    return parameters_at(settled, quantities, names, 0, len(settled))


def _tabled_force(table: CoefficientTable, settled: SettledRecord) -> Floats:
    """NaN outside the table."""
    flow, is_median = settled.flow, table.statistic == "median"
    parameters = kinematic_parameters(settled, table.parameters, is_median)
    cd, cm, flags = lookup_for_force(table, parameters)
    # A coefficient that was solved for alone carries the whole force.
    force = morison_force(flow.u[:], flow.a[:], flow.member, np.nan_to_num(cd), np.nan_to_num(cm))
    return np.where(flags & Flag.OUTSIDE_TABLE.value, np.nan, force)


@as_allowed
def score_table(
    analysis: Analysis,
    by: str | Iterable[str] | CoefficientTable,
    *,
    bins: Bins = None,
    table: str = "intervals",
    min_count: int = 10,
    train: float = 0.5,
    statistic: str | None = None,
) -> TableScore:
    """Test whether a coefficient table predicts the force better than constant coefficients.

    A table is built, and constants are fitted, on the first waves. Both are tried on the rest.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned for a record of at least 4 waves.
    by : str, list of str or CoefficientTable
        The parameters to bin on, which must come from the flow alone, such as "phase". A finished
        table may be given instead, if it was not built from this record.
    bins : int or dict, optional
        A count of bins, or each parameter's count or edges, as in ``CoefficientTable.build``.
    table : str
        Whose rows to bin: "intervals", "windows" or "waves".
    min_count : int
        The number of values that a cell must have before it is used.
    train : float
        The fraction of the waves to build and fit on, counted from the first.
    statistic : str, optional
        "least_squares" or "median", as in ``CoefficientTable.build``.

    Returns
    -------
    TableScore
        The two errors, and whether the table is ``better``.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.4)
    >>> record = mk.simulate(pile, cd=lambda phase: 1 + 0.5 * np.sin(phase), duration=600, rate=5)
    >>> mk.workflows.score_table(mk.analyze(record, pile), "phase").better
    True
    """
    settled = settled_record(analysis)
    flow = settled.flow
    usable = settled.validation()
    fitted = usable.split(train)
    constant = WholeRecord(flow.arrays, flow.member, usable.before(fitted)).fit()
    if not isinstance(by, CoefficientTable):
        names = parameter_names(by)
        _check_kinematic(names, settled)
        reach = {
            "intervals": settled.settings.ntime / 2,
            "windows": settled.window / 2,
            "waves": 0,
        }
        last = usable.waves[fitted, 0] - reach[checks.one_of("table", table, reach)] - 0.25
        end = settled.start + flow.dt * last
        by = table_of(gather(analysis, names, bins, table, statistic, end), min_count)

    at, wave = ranges.members(usable.waves[fitted:])
    u, a, f = (np.asarray(x[:], np.float64)[at] for x in flow.arrays)
    plain = morison_force(u, a, flow.member, *np.nan_to_num([constant.cd, constant.cm]))
    tabled = _tabled_force(by, settled)[at]
    covered = np.isfinite(tabled)
    squares = [np.bincount(wave, (x - f) ** 2) for x in (np.where(covered, tabled, plain), plain)]
    with np.errstate(all="ignore"):
        table_error, constant_error = (float(np.sqrt(x.sum() / len(f)) / f.std()) for x in squares)
        gain = float(1 - np.float64(table_error) / constant_error)
    saved = squares[1] - squares[0]
    sure = saved.mean() > 2 * saved.std() / np.sqrt(max(len(saved) - 1, 1))
    better = bool(sure and gain > _LEAST_GAIN and constant_error > _FLOOR)
    return TableScore(
        table_error,
        constant_error,
        gain,
        better,
        float(covered.mean()),
        len(saved),
        constant.cd,
        constant.cm,
    )

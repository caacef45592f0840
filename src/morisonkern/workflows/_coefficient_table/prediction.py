"""Forces from a coefficient table, and whether they beat constant coefficients."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import FlagBits, Floats
from ..._base.flags import Flag
from ..._base.member import Member
from ..._base.record import Record, with_channels
from ..._base.signal import in_memory
from ...estimate._whole_record import WholeRecord
from ...hydro._loads import morison_force
from ...hydro._parameters import PARAMETERS, resolve
from ...hydro._rigs.rig import Rig
from .._analysis import Analysis, settled_record
from .._pipeline.parameter_columns import ParameterColumns
from .._pipeline.settings import Settings, sorted_keywords
from .._pipeline.settled import SettledRecord, settle
from .._pipeline.tables import wave_rows
from .gather import Bins, gather
from .result_rows import parameter_names
from .samples import parameters_at
from .table import CoefficientTable, lookup_for_force, table_of

_RIG = (*(setting.name for setting in fields(Rig)), "level", "hysteresis", "backend")
_LEAST_GAIN = 0.05
# A residual under this share of the force is the filter's and rounding's, and no model can gain.
_FLOOR = 1e-3


class Prediction(NamedTuple):
    """The force that ``predict_force`` gives, and the coefficients behind it, at each sample.

    Attributes
    ----------
    force : array
        The water's force on the member, in N. It is NaN outside the table, and where the flow is
        missing.
    cd : array
        The drag coefficient that the table gave.
    cm : array
        The inertia coefficient that the table gave.
    flags : array
        The bits of ``Flag`` that qualify each sample, such as ``OUTSIDE_TABLE`` and ``EDGE``.
    """

    force: Floats
    cd: Floats
    cm: Floats
    flags: FlagBits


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


def predict_force(
    table: CoefficientTable, record: Record, member: Member, **keywords: Any
) -> Prediction:
    """The force that a record's flow puts on a member, with coefficients from a table.

    Parameters
    ----------
    table : CoefficientTable
        A table whose parameters come from the flow alone, such as "kc" and "phase".
    record : Record
        The water's velocity, the surface elevation or the member's own motion. Any force in it is
        ignored.
    member : Member
        What the force acts on, and the fluid.
    **keywords : Any
        Those of ``analyze`` that say how the flow and its waves are found, in the same units.
        Examples are ``filter`` in Hz, and ``depth`` and ``z`` in m.

    Returns
    -------
    Prediction
        The ``force`` in N at each sample, with the coefficients and flags that the table gave.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
    >>> table = mk.CoefficientTable.build(analysis, "phase", bins=4)
    >>> design_wave = mk.simulate(pile, regular=True, height=4, duration=90)
    >>> predicted = mk.workflows.predict_force(table, design_wave, pile)
    >>> print(f"{predicted.force[400:1400].max() / 1000:.1f} kN")
    0.5 kN
    """
    checks.instance("table", table, CoefficientTable)
    forceless: dict[str, Any] = dict.fromkeys(("lift", "cross_force", "moment"))
    forceless["force"] = np.zeros(len(checks.instance("record", record, Record)))
    settings = Settings(**sorted_keywords(keywords, _RIG)[0])
    return _predicted(table, settle(with_channels(record, forceless), member, settings, in_memory))


def _check_kinematic(names: Iterable[str], settled: SettledRecord) -> None:
    for name in names:
        checks.one_of("a predicting table's parameter", name, PARAMETERS)
        try:
            resolve(name, set(settled.available) - {"force", "lift"})
        except ValueError as error:
            raise ValueError(
                f"a force must be predicted from kinematics alone, but {error}"
            ) from None


def _predicted(table: CoefficientTable, settled: SettledRecord) -> Prediction:
    _check_kinematic(table.parameters, settled)
    flow = settled.flow
    quantities = ParameterColumns(settled, wave_rows(settled, slice(None)))
    if table.statistic == "median":
        positions = np.arange(len(settled), dtype=np.float64)
        parameters = quantities.at(table.parameters, positions, np.nan, np.nan)
    else:
        parameters = parameters_at(settled, quantities, table.parameters, 0, len(settled))
    cd, cm, flags = lookup_for_force(table, parameters)
    # A coefficient that was solved for alone carries the whole force.
    force = morison_force(flow.u[:], flow.a[:], flow.member, np.nan_to_num(cd), np.nan_to_num(cm))
    flags[~np.isfinite(force)] |= Flag.NONFINITE.value
    flags[ranges.to_mask(flow.edges, len(flags))] |= Flag.EDGE.value
    force[flags & (Flag.OUTSIDE_TABLE | Flag.NONFINITE).value != 0] = np.nan
    return Prediction(force, cd, cm, flags)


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
    tabled = _predicted(by, settled).force[at]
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

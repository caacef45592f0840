"""The results of one record's analysis."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from .._base import checks
from .._base.checks import Ints
from .._base.errors import doubts_and_notices, warn
from .._base.files import PathName
from .._base.lazy import lazy
from .._base.member import Member
from .._base.notebook import from_report
from .._base.record import Record, origin_of, own_copy
from .._base.serialise import plain
from .._base.signal import in_memory, or_zero, signed_square
from .._base.threads import limited, thread_count
from .._store.parts import Columns
from .._store.saving import save_record
from .._store.source_tables import store_settings
from ..estimate._diagnosis.findings import Diagnosis
from ..kernels._backend import backend_name
from ..kernels._passes.moments import survey
from ._pipeline.conditions import Conditions
from ._pipeline.diagnosis import diagnose_excerpt
from ._pipeline.excerpt import excerpt
from ._pipeline.settings import Settings
from ._pipeline.settled import SettledRecord, settle
from ._pipeline.tables import Chunk
from ._uncertainty import Uncertainty, checked_limits, uncertainty_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
#: The attributes that a simulator takes in place of Cd and Cm.
DYNAMICS = ("added_mass", "quadratic_damping", "linear_damping", "linear_damping_stderr")


def as_allowed(work: F) -> F:
    """If it is given an analysis, it keeps to the threads and the back end that made that."""

    @functools.wraps(work)
    def within_limits(analysis: Any, *arguments: Any, **keywords: Any) -> Any:
        with limited(*analysis._limits if isinstance(analysis, Analysis) else ()):
            return work(analysis, *arguments, **keywords)

    return cast(F, within_limits)


def _on_demand(make: Callable[["Analysis"], T]) -> lazy[T]:
    return lazy(as_allowed(make))


class Analysis:
    """What ``analyze`` found: the whole record's coefficients, the tables and the warnings.

    The tables, the warnings and the rest are worked out when they are first asked for, from a copy
    of the record.

    Attributes
    ----------
    cd : float
        The whole record's drag coefficient, or NaN if it cannot be found.
    cm : float
        The whole record's inertia coefficient, or NaN if it cannot be found.
    cd_stderr : float
        One standard error of Cd. ``cd ± 1.96 * cd_stderr`` is a 95% interval. It includes the error
        of any lag, distance, zero or damping that was fitted. It leaves out other errors of timing,
        and those of calibration, which ``uncertainty`` adds.
    cm_stderr : float
        One standard error of Cm.
    added_mass : float
        The added mass in kg, which is Cm - 1 times the mass of the displaced water.
    quadratic_damping : float
        The drag over the velocity squared, in N·s²/m², which is Cd times ``member.drag_factor``.
    linear_damping : float
        The damping in N·s/m that was given or fitted. Otherwise it is 0.
    linear_damping_stderr : float
        One standard error of that, or NaN if it was not fitted.
    fit : Fit
        The fit that those four come from, with its R² and its other statistics.
    member : Member
        The member that the coefficients are for.
    source : str
        The name of what the record was read from.
    units : str or None
        "SI" or "US", if the record states its units.
    """

    def __init__(self, record: Record, member: Member, settings: Settings) -> None:
        # Most results are made later, by when the caller may have altered the record's arrays.
        self._record, self._given_member = own_copy(record), member
        self._limits = thread_count(), settings.backend
        self._settled = settled = settle(self._record, member, settings, in_memory)
        self._chunk = Chunk(settled, 0, len(settled))
        self._tables: dict[str, Columns] = {}
        self._stated: Uncertainty | None = None
        self.source, self.member, self.units = record.source, settled.member, record.units
        self.fit = settled.fit
        self.cd: float = self.fit.cd
        self.cm: float = self.fit.cm
        self.cd_stderr: float = self.fit.cd_stderr
        self.cm_stderr: float = self.fit.cm_stderr
        self.added_mass: float = (self.cm - 1) * self.member.inertia_factor
        self.quadratic_damping: float = self.cd * self.member.drag_factor
        self.linear_damping: float = settled.flow.linear_damping
        fitted = settled.whole.fitted_damping
        self.linear_damping_stderr: float = fitted.damping_stderr if fitted else math.nan

    @_on_demand
    def warnings(self) -> list[str]:
        """What was changed in the record, and why the results may mean less than they seem to."""
        return self._settled.warnings

    @_on_demand
    def notices(self) -> list[str]:
        """Those of the ``warnings`` that are routine: they say what was done, and cast no doubt."""
        return doubts_and_notices(self.warnings)[1]

    @_on_demand
    def caveat(self) -> str:
        """The faults of the rig that the record cannot rule out, if they could matter; or else "".

        It says how far Cd and Cm could be out, and what measurement would settle it.
        """
        return self._settled.caveat

    @_on_demand
    def conditions(self) -> Conditions:
        """The flow that the coefficients are for.

        It has the ``period`` in s, the ``velocity_amplitude`` in m/s, the Keulegan–Carpenter number
        ``kc``, the Reynolds number ``re``, the frequency parameter ``beta``, which is Re over KC,
        the added-mass coefficient ``ca``, and the ``rig`` in words.
        """
        return self._settled.conditions

    @_on_demand
    def cd_per_degree(self) -> float:
        """How far Cd would move if the force were late by one degree of the peak period."""
        return self._settled.whole.timing.cd_per_degree

    @_on_demand
    def cm_per_degree(self) -> float:
        """How far Cm would move for that same degree. ``cm_stderr`` leaves out such an error."""
        return self._settled.whole.timing.cm_per_degree

    @_on_demand
    def point_of_action(self) -> float:
        """The level in m at which the force acts, if its moment is measured too; otherwise NaN."""
        return self._settled.point_of_action

    @_on_demand
    def settings(self) -> dict[str, Any]:
        """The options that were asked for, by name."""
        return self._settled.settings.described()

    @_on_demand
    def settled(self) -> dict[str, Any]:
        """What was picked from the data, such as the filter, the peak period and the lag."""
        return self._settled.choices()

    @_on_demand
    def excerpt(self) -> Record:
        """A copy of the record, or of the liveliest 262,144 samples of a longer one."""
        return excerpt(self._record)

    @_on_demand
    def series(self) -> "pd.DataFrame":
        """A row for each sample, with the columns of ``forces(parts=True)``."""
        return _data_frame(self.forces(parts=True))

    @_on_demand
    def intervals(self) -> "pd.DataFrame":
        """A row for each two-point solve, screened and raw."""
        return _data_frame(self._chunk.table(self._made("intervals")))

    @_on_demand
    def windows(self) -> "pd.DataFrame":
        """A row for each sliding fit."""
        return _data_frame(self._chunk.table(self._made("windows")))

    @_on_demand
    def waves(self) -> "pd.DataFrame":
        """A row for each whole wave."""
        return _data_frame(self._chunk.table(self._made("waves")))

    @_on_demand
    def diagnosis(self) -> Diagnosis:
        """Why coefficients are negative, judged from the ``excerpt``."""
        return diagnose_excerpt(self._settled)

    @as_allowed
    def arrays(self, table: str) -> Columns:
        """One table as NumPy arrays, which does not need pandas.

        Parameters
        ----------
        table : str
            "intervals", "windows" or "waves". It must be among the ``tables`` of ``analyze``.

        Returns
        -------
        dict
            An array for each column, by name.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> analysis.arrays("waves")["cm"][3:6].round(1).tolist()
        [1.8, 1.8, 1.8]
        """
        if self._made(table) not in self._tables:
            self._tables[table] = self._chunk.table(table)
        return self._tables[table]

    def _made(self, table: str) -> str:
        if table not in self._settled.settings.tables:
            raise ValueError(f"the {table} table was not made; add it to tables")
        return table

    @as_allowed
    @np.errstate(all="ignore")
    def forces(
        self, start: float | None = None, stop: float | None = None, *, parts: bool = False
    ) -> Columns:
        """The measured force and the fitted force at each sample, as NumPy arrays.

        Parameters
        ----------
        start, stop : float, optional
            The stretch to give, in s on the record's clock. By default it is the whole record.
        parts : bool
            Add the flow and the parts of the force, as ``series`` has them.

        Returns
        -------
        dict
            The ``time`` in s, and the measured ``force`` and the ``fitted`` force in N. ``parts``
            adds the velocity ``u`` in m/s and the acceleration ``a`` in m/s² past the member, and,
            in N, the fit's ``drag`` and ``inertia`` and the ``residual``: measured less fitted.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> list(analysis.forces(60, 120))
        ['time', 'force', 'fitted']
        """
        settled, member = self._settled, self.member
        first, last = settled.samples_between(start, stop)
        u, a, force = (np.array(x[first:last], np.float64) for x in settled.flow.arrays)
        drag = or_zero(self.cd) * member.drag_factor * signed_square(u)
        inertia = or_zero(self.cm) * member.inertia_factor * a
        fitted = drag + inertia
        time = settled.start + settled.dt * np.arange(first, last)
        if not parts:
            return {"time": time, "force": force, "fitted": fitted}
        return {
            "time": time,
            "u": u,
            "a": a,
            "force": force,
            "fitted": fitted,
            "drag": drag,
            "inertia": inertia,
            "residual": force - fitted,
        }

    @property
    @as_allowed
    def wave_bounds(self) -> Ints:
        """Each whole wave's first sample and one past its last, as ``split_waves`` gives them."""
        return self._settled.waves.copy()

    @as_allowed
    def compare_methods(self, train: float = 0.5) -> "pd.DataFrame":
        """Fit the first waves by every method, and see how well each predicts the rest.

        Parameters
        ----------
        train : float
            The fraction of the waves to fit, counted from the first.

        Returns
        -------
        pandas.DataFrame
            A row for each method, as ``estimate.compare_methods`` gives. ``mne`` and ``rmse`` are
            the mean and root mean square errors of the peak forces, in percent.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> print(f"{analysis.compare_methods().loc['least_squares', 'cd']:.1f}")
        1.2
        """
        import pandas as pd

        return pd.DataFrame(self._settled.validation().compare(train)).set_index("method")

    def uncertainty(
        self,
        *,
        force: float = 0.0,
        velocity: float = 0.0,
        elevation: float = 0.0,
        displacement: float = 0.0,
        diameter: float = 0.0,
        density: float = 0.0,
        area: float = 0.0,
        volume: float = 0.0,
        mass: float = 0.0,
        stiffness: float = 0.0,
        timing: float = 0.0,
    ) -> Uncertainty:
        """95% intervals for Cd and Cm that include the errors of the instruments.

        Each argument is a 95% limit. All but ``timing`` are fractions, such as ``0.03`` for 3%. The
        errors are taken to be independent. A limit that does not apply to the record is warned of.

        Parameters
        ----------
        force : float
            For the calibration of the forces or the moment, in a tare run too.
        velocity : float
            For that of the flow meter, or for a ``current`` that was given.
        elevation : float
            For that of the wave gauge, if the flow is worked out from it.
        displacement : float
            For that of a moving member's displacement, velocity and acceleration together.
        diameter, density : float
            For the member's diameter and the water's density.
        area, volume : float
            For a member's own area and volume, which do not follow its diameter.
        mass, stiffness : float
            For those that were given to ``analyze``.
        timing : float
            For how early or late the force is, in s, after any ``lag`` has been applied.

        Returns
        -------
        Uncertainty
            ``cd`` and ``cm`` are the combined 95% half-widths. ``contributions`` has the ``cd`` and
            ``cm`` of each limit by name, and those of the fit's own error under "fit". It also has
            the ``limits`` and the ``warnings``.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> found = analysis.uncertainty(force=0.03, velocity=0.02)
        >>> round(found.cd, 2), round(found.contributions["velocity"].cd, 3)
        (0.06, 0.048)
        """
        given = {name: limit for name, limit in locals().items() if name != "self"}
        found = self._uncertainty(checked_limits(given))
        for warning in found.warnings:
            warn(warning)
        return found

    @as_allowed
    def _uncertainty(self, limits: dict[str, float]) -> Uncertainty:
        return uncertainty_of(self._settled, limits)

    def summary(self) -> dict[str, Any]:
        """The whole record's results, conditions, settings and warnings.

        Returns
        -------
        dict
            Plain values that strict JSON can hold, with None for NaN.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> round(analysis.summary()["cd"], 1)
        1.2
        """
        described = self._described()
        fit = described.pop("fit") | described.pop("conditions")
        fit["samples_fitted"] = fit.pop("samples")
        settings = self._settled.settings
        named = {"source": self.source, "columns": self._record.columns, "member": self.member}
        named |= {name: getattr(self, name) for name in DYNAMICS} | self._of_the_waves()
        found = {**fit, "method": settings.method, "backend": backend_name(settings.backend)}
        return found | described | plain(named) | {"settings": settings.described()}

    @as_allowed
    def _of_the_waves(self) -> dict[str, Any]:
        """Their mean lift, and the ranges that a predicted load is checked against."""
        found = {name: survey(self._settled.wave_properties[name]) for name in ("kc", "re")}
        extents = {f"{name}_range": (x.low, x.high) for name, x in found.items()}
        return self._settled.lift_summary | extents

    @as_allowed
    def save(
        self, dir: PathName, *, tables: Iterable[str] | None = None, overwrite: bool = False
    ) -> None:
        """Write the tables to a result store, which ``open_results`` reads.

        Parameters
        ----------
        dir : str or path
            The store's folder. It must be new, or have been made with the same settings.
        tables : list of str, optional
            Which of "intervals", "windows" and "waves" to keep; by default all that were made.
        overwrite : bool
            Replace other results that the store holds under this source's name.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> analysis.save("results", tables=["waves"])
        >>> mk.open_results("results").sources["source"].tolist()
        ['simulated']
        """
        settings = self._settled.settings
        if tables is not None:
            chosen: Any = tables
            settings = replace(settings, tables=chosen)
        reading = origin_of(self._record).reading
        stored = store_settings(self._given_member, settings.described(), reading)
        # The caller may have edited any table that was handed out, so these are made afresh.
        kept = {table: self._chunk.table(self._made(table)) for table in settings.tables}
        save_record(dir, stored, excerpt(self._record), self._described(), kept, overwrite)

    def plot(
        self, name: str | None = None, *, reference: PathName | Iterable[PathName] = ()
    ) -> "Figure":
        """Draw the measured and fitted force, or another figure of the HTML report.

        Parameters
        ----------
        name : str, optional
            The figure, such as "kc"; by default "force". ``report.plot_analysis`` lists them all.
        reference : str, path or list of them
            Published curves to draw on the "kc" figure, such as "dnv".
            A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, which a notebook shows.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> len(analysis.plot().axes)
        2
        """
        return from_report("_notebook", "plot_analysis")(self, name=name, reference=reference)

    def _repr_html_(self) -> str:
        return from_report("_notebook", "summary_html")(self)

    @as_allowed
    def _described(self) -> dict[str, Any]:
        return self._settled.described()

    def __repr__(self) -> str:
        waves = len(self.wave_bounds)
        lines = [
            f"Cd {self.cd:.4g} ± {self.cd_stderr:.2g}, Cm {self.cm:.4g} ± {self.cm_stderr:.2g} "
            f"(one standard error; R² {self.fit.r_squared:.3f}, {waves} waves)"
        ]
        doubts, notices = doubts_and_notices(self.warnings)
        lines += filter(None, [self.caveat])
        return "\n".join(
            lines + [f"Warning: {x}" for x in doubts] + [f"Notice: {x}" for x in notices]
        )


def _data_frame(columns: Columns) -> "pd.DataFrame":
    """It takes the arrays for its own, so nothing else may hold them."""
    import pandas as pd

    # Making an index of names is a third of the cost of a short record's tables, so it is shared.
    rows = pd.RangeIndex(len(columns["time"]))
    frame = pd.DataFrame(dict(enumerate(columns.values())), rows, copy=False)
    frame.columns = _column_index(tuple(columns)).copy()
    return frame


@functools.lru_cache(16)
def _column_index(names: tuple[str, ...]) -> "pd.Index":
    import pandas as pd

    return pd.Index(names)


def state_uncertainty(analysis: Analysis, limits: dict[str, float]) -> Uncertainty | None:
    """From now on, its intervals are shown with those limits of the instruments, if any."""
    analysis._stated = analysis._uncertainty(limits) if limits else None
    return analysis._stated


def stated_uncertainty(analysis: Analysis) -> Uncertainty | None:
    return analysis._stated


def settled_record(analysis: Analysis) -> SettledRecord:
    """For the workflows that go on from an analysis."""
    return checks.instance("analysis", analysis, Analysis)._settled

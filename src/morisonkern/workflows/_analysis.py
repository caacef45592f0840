"""The results of one record's analysis."""

import functools
import importlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._base import checks
from .._base.checks import Ints
from .._base.files import PathName
from .._base.member import Member
from .._base.record import Record, origin_of, own_copy
from .._base.serialise import plain
from .._base.signal import in_memory, or_zero, signed_square
from .._base.threads import limited, thread_count
from .._store.parts import Columns
from .._store.saving import save_record
from .._store.source_tables import store_settings
from ..estimate._diagnosis.findings import Diagnosis
from ..kernels._backend import backend_name
from ._frames import data_frame
from ._pipeline.conditions import Conditions
from ._pipeline.diagnosis import diagnose_excerpt
from ._pipeline.excerpt import excerpt
from ._pipeline.settings import Settings
from ._pipeline.settled import SettledRecord, settle
from ._pipeline.tables import Chunk

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

T = TypeVar("T")


def _on_demand(make: Callable[["Analysis"], T]) -> "functools.cached_property[T]":
    """An attribute that is made once, with the threads that ``analyze`` was allowed."""

    @functools.wraps(make)
    def within_limit(analysis: "Analysis") -> T:
        with limited(analysis._threads):
            return make(analysis)

    return functools.cached_property(within_limit)


def _from_report(name: str) -> Any:
    """The report layer builds on this one, so it is looked up only when a notebook asks for it."""
    return getattr(importlib.import_module("morisonkern.report._notebook"), name)


class Analysis:
    """What ``analyze`` found.

    ``cd``, ``cm`` and their standard errors are those of ``fit``, the whole record's. The tables,
    the warnings and the rest are worked out when they are first asked for, from a copy of the
    record.
    """

    def __init__(self, record: Record, member: Member, settings: Settings) -> None:
        # Most results are made later, by when the caller may have altered the record's arrays.
        self._record, self._given_member, self._threads = own_copy(record), member, thread_count()
        self._settled = settled = settle(self._record, member, settings, in_memory)
        self._chunk = Chunk(settled, 0, len(settled))
        self._tables: dict[str, Columns] = {}
        self.source, self.member, self.units = record.source, settled.member, record.units
        self.fit = settled.fit
        self.cd: float = self.fit.cd
        self.cm: float = self.fit.cm
        self.cd_stderr: float = self.fit.cd_stderr
        self.cm_stderr: float = self.fit.cm_stderr

    @_on_demand
    def warnings(self) -> list[str]:
        """What was changed in the record, and why the results may mean less than they seem to."""
        return self._settled.warnings

    @_on_demand
    def conditions(self) -> Conditions:
        """The period, velocity amplitude, KC, Re, β, Ca and rig that the coefficients are for."""
        return self._settled.conditions

    @_on_demand
    def cd_per_degree(self) -> float:
        """How far Cd would move if the force were late by one degree of the peak period."""
        return self._settled.whole.timing.cd_per_degree

    @_on_demand
    def cm_per_degree(self) -> float:
        """The same for Cm. No error bar covers an error of timing."""
        return self._settled.whole.timing.cm_per_degree

    @_on_demand
    def point_of_action(self) -> float:
        """The level at which the force acts, if its moment is measured too; otherwise NaN."""
        return self._settled.point_of_action

    @_on_demand
    def settings(self) -> dict[str, Any]:
        """What was asked for."""
        return self._settled.settings.described()

    @_on_demand
    def settled(self) -> dict[str, Any]:
        """What was picked from the data."""
        return self._settled.choices()

    @_on_demand
    def excerpt(self) -> Record:
        """A copy of the record, or of the liveliest 262,144 samples of a longer one."""
        return excerpt(self._record)

    @_on_demand
    def series(self) -> "pd.DataFrame":
        """A row for each sample, with the columns of ``forces``."""
        return data_frame(self.forces())

    @_on_demand
    def intervals(self) -> "pd.DataFrame":
        """A row for each two-point solve, screened and raw."""
        return data_frame(self.arrays("intervals"))

    @_on_demand
    def windows(self) -> "pd.DataFrame":
        """A row for each sliding fit."""
        return data_frame(self.arrays("windows"))

    @_on_demand
    def waves(self) -> "pd.DataFrame":
        """A row for each whole wave."""
        return data_frame(self.arrays("waves"))

    @_on_demand
    def diagnosis(self) -> Diagnosis:
        """Why coefficients are negative, judged from the ``excerpt``."""
        found = diagnose_excerpt(excerpt(self._record), self._given_member, self._settled)
        if found.samples < len(self._settled):
            start, stop = self.excerpt.time[[0, -1]]
            found.sentences.append(f"This rests on the stretch from {start:.10g} to {stop:.10g} s.")
        return found

    def arrays(self, table: str) -> Columns:
        """The columns of "intervals", "windows" or "waves" as NumPy arrays, without pandas."""
        if table not in self._settled.settings.tables:
            raise ValueError(f"the {table} table was not made; add it to tables")
        if table not in self._tables:
            with limited(self._threads):
                self._tables[table] = self._chunk.table(table)
        return self._tables[table]

    @np.errstate(all="ignore")
    def forces(self, start: float | None = None, stop: float | None = None) -> Columns:
        """The flow and the force from ``start`` to ``stop`` in seconds, as NumPy arrays.

        They are ``time``, the velocity ``u`` and acceleration ``a`` past the member, the ``force``,
        the ``fitted`` force, its ``drag`` and ``inertia`` parts, and the ``residual``.
        """
        settled, member = self._settled, self.member
        first, last = settled.samples_between(start, stop)
        u, a, force = (np.array(x[first:last], np.float64) for x in settled.flow.arrays)
        drag = or_zero(self.cd) * member.drag_factor * signed_square(u)
        inertia = or_zero(self.cm) * member.inertia_factor * a
        fitted = drag + inertia
        return {
            "time": settled.start + settled.dt * np.arange(first, last),
            "u": u,
            "a": a,
            "force": force,
            "fitted": fitted,
            "drag": drag,
            "inertia": inertia,
            "residual": force - fitted,
        }

    @property
    def wave_bounds(self) -> Ints:
        """Each whole wave's first sample and one past its last, as ``split_waves`` gives them."""
        return self._settled.waves.copy()

    def compare_methods(self, train: float = 0.5) -> "pd.DataFrame":
        """Each method's fit to the first ``train`` of the waves, and its errors on the rest."""
        import pandas as pd

        return pd.DataFrame(self._settled.validation().compare(train)).set_index("method")

    def summary(self) -> dict[str, Any]:
        """The whole-record results, as strict JSON can hold them."""
        described = self._described()
        fit = described.pop("fit") | described.pop("conditions")
        fit["samples_fitted"] = fit.pop("samples")
        settings = self._settled.settings
        named = {"source": self.source, "columns": self._record.columns, "member": self.member}
        found = {**fit, "method": settings.method, "backend": backend_name(settings.backend)}
        return found | described | plain(named) | {"settings": self.settings}

    def save(
        self, dir: PathName, *, tables: Iterable[str] | None = None, overwrite: bool = False
    ) -> None:
        """Write the tables to a result store, new or made with the same settings.

        Other results under this source's name are replaced only if ``overwrite`` is set.
        """
        settings = self._settled.settings
        if tables is not None:
            chosen: Any = tables
            settings = replace(settings, tables=chosen)
        reading = origin_of(self._record).reading
        stored = store_settings(self._given_member, settings.described(), reading)
        kept = {table: self.arrays(table) for table in settings.tables}
        save_record(dir, stored, self.excerpt, self._described(), kept, overwrite)

    def plot(self, name: str | None = None, *, reference: str | Iterable[str] = ()) -> "Figure":
        """The measured and fitted force, or another figure: see ``report.plot_analysis``."""
        return _from_report("plot_analysis")(self, name=name, reference=reference)

    def _repr_html_(self) -> str:
        return _from_report("summary_html")(self)

    def _described(self) -> dict[str, Any]:
        with limited(self._threads):
            return self._settled.described()

    def __repr__(self) -> str:
        waves = len(self._settled.waves)
        lines = [
            f"Cd {self.cd:.4g} ± {self.cd_stderr:.2g}, Cm {self.cm:.4g} ± {self.cm_stderr:.2g} "
            f"(one standard error; R² {self.fit.r_squared:.3f}, {waves} waves)"
        ]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


def settled_record(analysis: Analysis) -> SettledRecord:
    """For the workflows that go on from an analysis."""
    return checks.instance("analysis", analysis, Analysis)._settled

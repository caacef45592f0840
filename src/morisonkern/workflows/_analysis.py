"""The results of one record's analysis."""

import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import Ints
from .._base.files import PathName
from .._base.member import Member
from .._base.record import Record, origin_of
from .._base.serialise import plain
from .._base.signal import combined, in_memory, spans
from .._store.parts import Columns
from .._store.saving import save_record
from .._store.source_tables import store_settings
from ..estimate._diagnosis.findings import Diagnosis
from ..hydro._loads import morison_force
from ..kernels._backend import backend_name
from ._pipeline.diagnosis import diagnose_excerpt
from ._pipeline.excerpt import excerpt
from ._pipeline.settings import Settings
from ._pipeline.settled import SettledRecord, settle
from ._pipeline.tables import make_tables

if TYPE_CHECKING:
    import pandas as pd


class Analysis:
    """What ``analyze`` found.

    ``cd``, ``cm`` and their standard errors are those of ``fit``, the whole record's. ``settings``
    is what was asked for, and ``settled`` what was picked from the data. ``excerpt`` is a copy of
    the record, or of the liveliest 262,144 samples of a longer one.

    ``cd_per_degree`` and ``cm_per_degree`` are how far each would move if the force were late by
    one degree of the peak period. No error bar covers that. ``point_of_action`` is the
    level at which the force acts, where its moment is measured too; otherwise it is NaN.
    """

    def __init__(self, record: Record, member: Member, settings: Settings) -> None:
        self._settled = settled = settle(record, member, settings, in_memory)
        self._tables = make_tables(settled, 0, len(settled))
        self._given_member = member
        self.excerpt = excerpt(record)
        self.source, self.member, self.units = record.source, settled.member, record.units
        self.fit, self.warnings = settled.fit, settled.warnings
        self.cd: float = self.fit.cd
        self.cm: float = self.fit.cm
        self.cd_stderr: float = self.fit.cd_stderr
        self.cm_stderr: float = self.fit.cm_stderr
        self.cd_per_degree, self.cm_per_degree, _ = settled.whole.timing
        self.point_of_action = settled.point_of_action
        self.settings, self.settled = settings.described(), settled.choices()

    @functools.cached_property
    def intervals(self) -> "pd.DataFrame":
        """A row for each two-point solve, screened and raw."""
        return self._frame("intervals")

    @functools.cached_property
    def windows(self) -> "pd.DataFrame":
        """A row for each sliding fit."""
        return self._frame("windows")

    @functools.cached_property
    def waves(self) -> "pd.DataFrame":
        """A row for each whole wave."""
        return self._frame("waves")

    @functools.cached_property
    def diagnosis(self) -> Diagnosis:
        """Why coefficients are negative, judged from the ``excerpt``."""
        found = diagnose_excerpt(self.excerpt, self._given_member, self._settled)
        if found.samples < len(self._settled):
            start, stop = self.excerpt.time[[0, -1]]
            found.sentences.append(f"This rests on the stretch from {start:.10g} to {stop:.10g} s.")
        return found

    def arrays(self, table: str) -> Columns:
        """The columns of "intervals", "windows" or "waves" as NumPy arrays, without pandas."""
        if table not in self._tables:
            raise ValueError(f"the {table} table was not made; add it to tables")
        return self._tables[table]

    def forces(self, start: float | None = None, stop: float | None = None) -> Columns:
        """The ``time``, the ``force`` and the ``fitted`` force, from start to stop in seconds."""
        settled, flow = self._settled, self._settled.flow
        first, last = settled.samples_between(start, stop)
        cd, cm = np.nan_to_num([self.cd, self.cm])
        model = combined(lambda u, a: morison_force(u, a, self.member, cd, cm), flow.u, flow.a)
        parts = [model[first + i : first + j] for i, j in spans(last - first)]
        return {
            "time": settled.start + settled.dt * np.arange(first, last),
            "force": np.array(flow.f[first:last]),
            "fitted": np.concatenate([np.empty(0), *parts]),
        }

    @property
    def wave_bounds(self) -> Ints:
        """Each whole wave's first sample and one past its last, as ``split_waves`` gives them."""
        return self._settled.waves

    def compare_methods(self, train: float = 0.5) -> "pd.DataFrame":
        """Each method's fit to the first ``train`` of the waves, and its errors on the rest."""
        import pandas as pd

        return pd.DataFrame(self._settled.validation().compare(train)).set_index("method")

    def summary(self) -> dict[str, Any]:
        """The whole-record results, as strict JSON can hold them."""
        described = self._settled.described()
        fit = described.pop("fit")
        fit["samples_fitted"] = fit.pop("samples")
        settings = self._settled.settings
        named = {"source": self.source, "columns": self.excerpt.columns, "member": self.member}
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
        reading = origin_of(self.excerpt).reading
        stored = store_settings(self._given_member, settings.described(), reading)
        kept = {table: self.arrays(table) for table in settings.tables}
        save_record(dir, stored, self.excerpt, self._settled.described(), kept, overwrite)

    def __repr__(self) -> str:
        waves = len(self._settled.waves)
        lines = [
            f"Cd {self.cd:.4g} ± {self.cd_stderr:.2g}, Cm {self.cm:.4g} ± {self.cm_stderr:.2g} "
            f"(one standard error; R² {self.fit.r_squared:.3f}, {waves} waves)"
        ]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def _frame(self, table: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.arrays(table), copy=False)


def settled_record(analysis: Analysis) -> SettledRecord:
    """For the workflows that go on from an analysis."""
    return checks.instance("analysis", analysis, Analysis)._settled

"""The analysis of one record."""

import functools
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.errors import StoreError
from .._base.files import PathName
from .._base.member import Member
from .._base.record import Record
from .._base.serialise import plain
from .._base.signal import in_memory, spans
from .._base.threads import limited
from .._store.manifest import TABLES
from .._store.source_tables import parts_and_columns, store_settings, write_tables
from .._store.writing import entry_key, writing
from ..estimate._diagnosis.diagnose import Diagnosis, diagnose
from ..estimate._validation import Validation
from ..kernels._backend import backend_name
from ..kernels._two_point import Screen
from ..signals._filters import Filter, LowPass
from ._pipeline.settings import DEFAULT_SCREEN, Settings
from ._pipeline.settle import excerpt
from ._pipeline.settled import prepare
from ._pipeline.tables import make_tables

if TYPE_CHECKING:
    import pandas as pd

_PART_ROWS = 1 << 21


class Analysis:
    """What ``analyze`` found.

    ``cd``, ``cm`` and their standard errors are those of ``fit``, the whole record's. ``settings``
    is what was asked for, and ``settled`` what was picked from the data.
    """

    def __init__(self, record: Record, member: Member, settings: Settings) -> None:
        self._prepared = prepared = prepare(record, member, settings, in_memory)
        self._tables = make_tables(prepared, 0, len(prepared))
        self._excerpt, self._given_member = excerpt(record), member
        self.source, self.member, self.units = (
            record.source,
            prepared.basis.flow.member,
            record.units,
        )
        self.fit, self.warnings = prepared.fit, prepared.warnings
        self.cd: float = self.fit.cd
        self.cm: float = self.fit.cm
        self.cd_stderr: float = self.fit.cd_stderr
        self.cm_stderr: float = self.fit.cm_stderr
        self.settings, self.settled = settings.described(), prepared.settled()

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
        """Why coefficients are negative, from the liveliest 262,144 samples of a long record."""
        settings, basis = self._prepared.settings, self._prepared.basis
        chosen = self.settled["filter"]
        rig = replace(settings, filter=chosen) if isinstance(chosen, LowPass) else settings
        screen, corrections = settings.screen or DEFAULT_SCREEN, (basis.lag, basis.force_offset)
        found = diagnose(
            self._excerpt,
            self._given_member,
            rig,
            corrections,
            settings.solve,
            screen,
            settings.noise,
        )
        if found.samples < len(self._prepared):
            start, stop = self._excerpt.time[[0, -1]]
            found.sentences.append(f"This rests on the stretch from {start:.10g} to {stop:.10g} s.")
        return found

    def compare_methods(self, train: float = 0.5) -> "pd.DataFrame":
        """Each method's fit to the first ``train`` of the waves, and its errors on the rest."""
        import pandas as pd

        return pd.DataFrame(self._compared(train)).set_index("method")

    def summary(self) -> dict[str, Any]:
        """The whole-record results, as strict JSON can hold them."""
        described = self._prepared.described()
        fit = described.pop("fit")
        fit["samples_fitted"] = fit.pop("samples")
        settings = self._prepared.settings
        named = {"source": self.source, "columns": self._excerpt.columns, "member": self.member}
        found = {**fit, "method": settings.method, "backend": backend_name(settings.backend)}
        return found | described | plain(named) | {"settings": self.settings}

    def save(
        self, dir: PathName, *, tables: Iterable[str] | None = None, overwrite: bool = False
    ) -> None:
        """Write the tables to a result store, new or made with the same settings.

        Other results under this source's name are replaced only if ``overwrite`` is set.
        """
        prepared, record = self._prepared, self._excerpt
        chosen: Any = prepared.settings.tables if tables is None else tables
        settings = replace(prepared.settings, tables=chosen)
        kept = {table: self._columns(table) for table in settings.tables}
        source = " + ".join(file["path"] for file in record._files) or self.source or "record"
        described = prepared.described()
        digest = hashlib.sha256(repr(described).encode()).hexdigest()[:16]
        entry: dict[str, Any] = {
            "key": entry_key(source, "", record._files or digest),
            "source": source,
            "sensor": "",
        }
        entry |= {"files": record._files, "error": None, **described}
        with writing(dir, store_settings(self._given_member, settings, record._reading)) as store:
            for old in store.entries.values():
                same = all(old.get(name) == value for name, value in described.items())
                if old["source"] == source and not (same or old["error"] or overwrite):
                    raise StoreError(
                        f"{dir} already holds other results for {source!r}; give another folder, "
                        "or set overwrite"
                    )
            longest = max(len(columns["time"]) for columns in kept.values())
            written = []
            for index, (start, stop) in enumerate(spans(max(longest, 1), _PART_ROWS)):
                part = {
                    t: {n: x[start:stop] for n, x in columns.items()} for t, columns in kept.items()
                }
                written.append(write_tables(part, store.work, entry, index))
            entry["parts"], columns = parts_and_columns(written)
            if problem := store.mismatch(columns, self.units):
                raise StoreError(f"{source} cannot be added to {dir}: {problem}")
            store.commit([entry], complete=store.complete or set(store.entries) <= {entry["key"]})

    def __repr__(self) -> str:
        waves = len(self._prepared.basis.waves)
        lines = [
            f"Cd {self.cd:.4g} ± {self.cd_stderr:.2g}, Cm {self.cm:.4g} ± {self.cm_stderr:.2g} "
            f"(one standard error; R² {self.fit.r_squared:.3f}, {waves} waves)"
        ]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def _validation(self) -> Validation:
        flow, waves = self._prepared.basis.flow, self._prepared.basis.waves
        return Validation.of(flow.arrays, flow.member, flow.usable(), waves, flow.wave_signal)

    def _compared(self, train: float) -> list[dict[str, Any]]:
        return self._validation().compare(train)

    def _columns(self, table: str) -> dict[str, np.ndarray[Any, Any]]:
        if table not in self._tables:
            raise ValueError(f"the {table} table was not made; add it to tables")
        return self._tables[table]

    def _frame(self, table: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._columns(table), copy=False)


def analyze(
    record: Record,
    member: Member,
    *,
    filter: Filter | None = None,
    ntime: int = 4,
    window: int | None = None,
    procedure: str = "endpoint",
    screen: Screen | None = DEFAULT_SCREEN,
    stride: int = 1,
    method: str = "least_squares",
    weight_power: float = 0.0,
    lag: float | str = 0.0,
    force_offset: float | str = 0.0,
    stderr: bool = False,
    noise: float | None = None,
    filter_velocity: bool = False,
    level: float | None = None,
    hysteresis: float | None = None,
    depth: float | None = None,
    z: float | None = None,
    span: Sequence[float] | None = None,
    wheeler: bool = False,
    gauge_offset: float = 0.0,
    current: float = 0.0,
    mass: float = 0.0,
    parameters: str | Iterable[str] = (),
    tables: Iterable[str] = TABLES,
    threads: int | None = None,
    backend: str | None = None,
) -> Analysis:
    """Cd and Cm of a record: for all of it, each wave, each window and each interval.

    A measured acceleration is used if there is one; else ``filter`` differentiates the velocity,
    which is itself filtered for the drag term only if ``filter_velocity`` is set. ``ntime``,
    ``procedure``, ``screen`` and ``stride`` are ``two_point``'s, and ``window``, by default one
    wave, is ``sliding_fit``'s. ``method`` and ``weight_power`` are ``fit``'s, and ``level`` and
    ``hysteresis`` are ``split_waves``'s.

    ``lag`` is the seconds by which the force is late, or "auto" to apply a significant one.
    ``force_offset`` is a number to take off the force, or "fit" or "mean". ``stderr`` adds standard
    errors to the intervals and windows, for force noise ``noise`` if that is given.

    With no velocity, or with ``z`` or ``span``, the flow comes from the elevation. ``depth``,
    ``z``, ``span``, ``wheeler``, ``gauge_offset`` and ``current`` are ``hydro.kinematics``'s.
    ``mass`` is that of a moving member and its rig behind the load cell.

    ``parameters`` names dimensionless columns from ``hydro.PARAMETERS`` to add, or is "all".
    ``tables`` says which tables to make.
    """
    chosen = {k: v for k, v in locals().items() if k not in ("record", "member", "threads")}
    checks.instance("record", record, Record)
    with limited(threads):
        return Analysis(record, member, Settings(**chosen))

"""All that is settled from a whole record before any of its tables is made."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.record import Record
from ..._base.serialise import plain
from ..._base.signal import Keeper
from ...estimate._diagnosis import warnings as validity
from ...estimate._result import Fit
from ...estimate._validation import Validation
from ...estimate._whole_record import WholeRecord
from ...hydro._parameters import resolve
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.reduce import reduce
from ...hydro._wave_properties import wave_properties
from ...kernels._noise import force_noise
from ...signals._vortices import reversal_threshold, shedding_cycles
from ...signals._waves import crossing_rule, find_waves
from .corrections import corrected
from .settings import Settings


def settle(record: Record, member: Member, settings: Settings, keep: Keeper) -> "SettledRecord":
    resolve(settings.parameters, _available(record, settings))
    return SettledRecord(record, reduce(record, member, settings, keep), settings, keep)


class SettledRecord:
    """A record's flow, waves, fit and warnings: enough to make any chunk of its tables.

    The waves of an ``earlier`` one are taken over if they came from the very same signal.
    """

    def __init__(
        self,
        record: Record,
        flow: Flow,
        settings: Settings,
        keep: Keeper,
        earlier: "SettledRecord | None" = None,
    ) -> None:
        self.settings, self._record = settings, record
        self.flow, self._corrections = corrected(flow, settings, keep)
        self.member, self.dt = flow.member, flow.dt
        self.start, self.epoch, self.units = record.start, record.epoch, record.units
        self.available = _available(record, settings)
        lift = flow.lift
        self.shedding_cycles = (
            None if lift is None else shedding_cycles(lift, reversal_threshold(lift))
        )
        self.level: float
        self.hysteresis: float
        self.waves: Ints
        signal = self.flow.wave_signal
        if earlier is not None and earlier.flow.wave_signal is signal:
            self.level, self.hysteresis = earlier.level, earlier.hysteresis
            self.waves = earlier.waves
        else:
            self.level, self.hysteresis = crossing_rule(signal, settings.level, settings.hysteresis)
            self.waves = find_waves(signal, self.level, self.hysteresis)

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def parameters(self) -> tuple[str, ...]:
        return resolve(self.settings.parameters, self.available)

    @cached_property
    def wave_length(self) -> int:
        """A typical wave in samples, or a stand-in if there is none."""
        if len(self.waves):
            return max(2, int(np.median(self.waves[:, 1] - self.waves[:, 0])))
        return int(np.clip(len(self) // 4, 2, 256))

    @property
    def window(self) -> int:
        return self.settings.window or self.wave_length

    @cached_property
    def _sums(self) -> WholeRecord:
        flow, settings = self.flow, self.settings
        return WholeRecord(
            flow.arrays, self.member, flow.usable, settings.weight_power, settings.backend
        )

    @cached_property
    def fit(self) -> Fit:
        return self._sums.fit(self.settings.method, self.waves)

    @cached_property
    def wave_properties(self) -> dict[str, Floats]:
        return wave_properties(self.flow, self.waves, self.settings.backend)

    @cached_property
    def noise(self) -> float | None:
        """The force noise behind the standard errors of intervals and windows, if they get any."""
        if self.settings.noise is None and self.settings.stderr:
            return force_noise(self.flow.arrays, self.member)
        return self.settings.noise

    @property
    def notes(self) -> list[str]:
        """What reading, reducing and correcting the record changed."""
        return [*self._record.notes, *self.flow.warnings, *self._corrections]

    @cached_property
    def warnings(self) -> list[str]:
        flow, settings, found = self.flow, self.settings, self.notes
        if ranges.size(flow.gaps) == len(self):
            return [*found, "No sample has a finite velocity, acceleration and force."]
        found += validity.fit_warnings(self.fit, settings.method)
        found += validity.wave_warnings(flow, self.wave_properties, settings.depth)
        found += validity.flow_warnings(flow, self.fit)
        rms = math.sqrt(self._sums.totals["ff"][0] / self._sums.totals["n"][0])
        found += validity.offset_warning(*self._sums.force_offset(), rms)
        for name, signal in self._record.channels.items():
            if name != "vertical_velocity":
                found += validity.channel_warnings(name, signal, self.wave_length, settings.backend)
        return list(dict.fromkeys(found))

    def samples_between(self, start: float | None, stop: float | None) -> tuple[int, int]:
        """The first sample at or after one time, and one past the last at or before another."""
        first, last = 0, len(self)
        if start is not None:
            first = math.ceil((checks.real("start", start) - self.start) / self.dt - 1e-6)
        if stop is not None:
            last = math.floor((checks.real("stop", stop) - self.start) / self.dt + 1e-6) + 1
        first = min(max(first, 0), len(self))
        return first, min(max(last, first), len(self))

    def validation(self) -> Validation:
        flow = self.flow
        return Validation.of(flow.arrays, self.member, flow.usable, self.waves, flow.wave_signal)

    def choices(self) -> dict[str, Any]:
        """What was picked from the data."""
        flow, report = self.flow, self.flow.report
        return {
            "filter": report and report.filter,
            "variance_kept": report and report.variance_kept,
            "mean_relative_error": report and report.mean_relative_error,
            "acceleration": flow.acceleration_source,
            "velocity_filtered": flow.velocity_filtered,
            "edge_samples": flow.reach,
            "member_length": self.member.length,
            "window": self.window,
            "level": self.level,
            "hysteresis": self.hysteresis,
            "peaks": dict(zip("uaf", flow.peaks.tolist(), strict=True)),
            "lag": flow.lag,
            "force_offset": flow.force_offset,
            "noise": self.noise,
        }

    def described(self) -> dict[str, Any]:
        """The whole-record results, as strict JSON can hold them."""
        fit = self.fit
        known = {"cd_identifiable": fit.cd_identifiable, "cm_identifiable": fit.cm_identifiable}
        return plain(
            {
                "samples": len(self),
                "dt": self.dt,
                "start": self.start,
                "epoch": self.epoch,
                "units": self.units,
                "waves": len(self.waves),
                "fit": vars(fit) | known,
                "settled": self.choices(),
                "warnings": self.warnings,
            }
        )


def _available(record: Record, settings: Settings) -> tuple[str, ...]:
    """What the dimensionless parameters can draw on."""
    available = list(record.channels)
    if settings.depth is not None:
        available.append("depth")
    if settings.uses_theory(record):
        available.append("vertical_velocity")
    return tuple(available)

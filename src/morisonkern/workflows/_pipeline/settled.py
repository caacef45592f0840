"""All that is settled from a whole record before any of its tables is made."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Floats, Ints
from ..._base.errors import worded
from ..._base.lazy import lazy
from ..._base.member import Member
from ..._base.record import Record
from ..._base.serialise import plain
from ..._base.signal import (
    BLOCK,
    NoStorage,
    Signal,
    SignalStorage,
    in_memory,
    segment_batches,
)
from ...estimate._diagnosis.channel_warnings import channel_warnings
from ...estimate._diagnosis.notices import sample_notices
from ...estimate._diagnosis.warnings import gap_warnings
from ...estimate._diagnosis.wave_warnings import wave_warnings
from ...estimate._methods import WHOLE_RECORD_ONLY
from ...estimate._per_wave import fit_waves
from ...estimate._repeats import Repeats, do_repeat, middle_waves, repeats_in
from ...estimate._result import Fit
from ...estimate._validation import Validation
from ...estimate._zero_errors import sensor_offsets
from ...hydro._parameters import resolve
from ...hydro._rigs.driven.tare import TARE_TERMS
from ...hydro._rigs.flow import Flow
from ...hydro._wave_properties import (
    LIFT_COLUMNS,
    WaveStatistics,
    lift_properties,
    points_of_action,
)
from ...kernels._noise import force_noise
from ...kernels._passes.combinations import mixed
from ...kernels._passes.moments import survey
from ...kernels._passes.ranks import median
from ...signals._vortices import reversal_threshold, shedding_cycles, sheds_vortices
from .conditions import Conditions, conditions_of
from .corrections import corrected
from .cropping import reduced_again
from .remedies import Remedy, caveat_for, remedy_for
from .settings import Settings
from .steady import chosen_flow
from .waves import Waves, lost_to_gaps, split
from .whole_fit import WholeFit


def settle(
    record: Record, member: Member, settings: Settings, keep: SignalStorage
) -> "SettledRecord":
    if settings.parameters:
        resolve(settings.parameters, _available(record, settings))
    return SettledRecord(chosen_flow(record, member, settings, keep), settings, keep)


class SettledRecord:
    """A record's flow, waves, fit and warnings: enough to make any chunk of its tables.

    The waves of an ``earlier`` one are taken over if they came from the very same signal.
    """

    def __init__(
        self,
        flow: Flow,
        settings: Settings,
        keep: SignalStorage,
        earlier: "SettledRecord | None" = None,
    ) -> None:
        self.settings, self._record = settings, flow.channels.record
        self.as_measured, self._is_in_memory = flow, keep is in_memory or len(flow) <= BLOCK
        correction = corrected(flow, settings, keep)
        self.flow, self._noise_left = correction.flow, correction.noise_left
        self.member, self.dt = flow.member, flow.dt
        record = self._record
        self.start, self.epoch, self.units = record.start, record.epoch, record.units
        if earlier is not None and earlier.flow.wave_signal is self.flow.wave_signal:
            self.crossings = earlier.crossings
        elif keep is not in_memory:
            # Split a record on disk now, before its scratch files are deleted.
            self.crossings = split(self.flow, settings, self._noise_left, keep)
        waves = self.waves if WholeFit.needs_waves(self.flow, settings) else None
        self.whole = WholeFit(correction, waves)
        if keep is not in_memory:
            _ = self.shedding_cycles

    @lazy
    def crossings(self) -> Waves:
        """A record in memory is split only when that is needed."""
        return split(self.flow, self.settings, self._noise_left, in_memory)

    @property
    def waves(self) -> Ints:
        return self.crossings.bounds

    @lazy
    def shedding_cycles(self) -> Floats | None:
        """None if there is no lift. They are found when the ``crossings`` would be."""
        if self.lift is None:
            return None
        meter_squares = self.whole.noise_squares if self.flow.lift is None else 0.0
        if not sheds_vortices(self.lift, self.flow.f, meter_squares):
            return np.empty((0, 2))
        return shedding_cycles(self.lift, reversal_threshold(self.lift))

    @lazy
    def lift(self) -> Signal | None:
        """As measured; or the force across the waves, less Morison's force of the flow across."""
        if self.flow.lift is not None:
            return self.flow.lift
        if self.flow.cross is None or not self.flow.channels.geometry.turns_forces:
            return None
        member, (cd, cm) = self.member, np.nan_to_num([self.fit.cd, self.fit.cm])
        weights = -cd * member.drag_factor, -cm * member.inertia_factor, 1.0
        return mixed(weights, self.flow.cross, squared=1)

    @lazy
    def lift_summary(self) -> dict[str, float]:
        """The mean of each of the waves' columns for a measured lift, or else NaN."""
        if self.flow.lift is None or self.shedding_cycles is None:
            return dict.fromkeys(LIFT_COLUMNS, math.nan)
        columns = lift_properties(
            self.flow.lift, self.flow, self.waves, self.wave_properties, self.shedding_cycles
        )
        return {name: survey(values).mean for name, values in columns.items()}

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def available(self) -> tuple[str, ...]:
        return _available(self._record, self.settings)

    @lazy
    def parameters(self) -> tuple[str, ...]:
        return self.settings.parameters and resolve(self.settings.parameters, self.available)

    @lazy
    def wave_length(self) -> int:
        """A typical wave in samples, or a stand-in if there is none."""
        if len(self.waves):
            return max(2, int(median(self.waves[:, 1] - self.waves[:, 0])))
        return int(np.clip(len(self) // 4, 2, 256))

    @property
    def window(self) -> int:
        return self.settings.window or self.wave_length

    @property
    def fit(self) -> Fit:
        return self.whole.fit

    def fit_waves(self, waves: Ints) -> Fit:
        flow, method, power = self.flow, self.settings.method, self.settings.weight_power
        method = "least_squares" if method in WHOLE_RECORD_ONLY else method
        batches, blank = [], ranges.count_within(flow.dry, waves)
        for local, arrays in segment_batches(waves, *flow.wet_components):
            own_blank, blank = blank[: len(local)], blank[len(local) :]
            batches.append(fit_waves(arrays, flow.member, local, method, power, own_blank))
        return Fit(
            **{x: np.concatenate([vars(fit)[x] for fit in batches]) for x in vars(batches[0])}
        )

    @lazy
    def repeats(self) -> tuple[Repeats, Repeats]:
        """How much of a wave's error in Cd, and in Cm, is the same model error in every wave."""
        if not do_repeat(self.waves):
            return Repeats(), Repeats()
        each = self.fit_waves(middle_waves(self.waves))
        return repeats_in(each.cd, each.cd_stderr), repeats_in(each.cm, each.cm_stderr)

    @lazy
    def _wave_statistics(self) -> WaveStatistics:
        return WaveStatistics(self.flow, self.waves)

    @lazy
    def wave_properties(self) -> dict[str, Floats]:
        return self._wave_statistics.properties() | {"point_of_action": self._points_of_action[0]}

    @lazy
    def _points_of_action(self) -> tuple[Floats, float]:
        return points_of_action(self.flow, self.waves, self.settings.pivot_level)

    @property
    def point_of_action(self) -> float:
        return self._points_of_action[1]

    @lazy
    def noise(self) -> float | None:
        """The force noise behind the standard errors of intervals and windows, if they get any."""
        if self.settings.noise is None and self.settings.stderr:
            return force_noise(self.flow.arrays, self.member)
        return self.settings.noise

    @property
    def notes(self) -> list[str]:
        """What reading, reducing and correcting the record changed."""
        notes = [*self._record.notes, *self.flow.warnings, *self.whole.corrected.notes]
        notes += sample_notices(self.flow)
        if self.flow.channels.lever is not None and math.isnan(self.settings.pivot_level):
            notes.append(
                "The moment was not used. For the force's point of action, give the "
                + worded("<depth> or the <pivot>.")
            )
        return notes

    @lazy
    def doubts(self) -> list[str]:
        """Why the results may mean less than they seem to."""
        flow, settings = self.flow, self.settings
        if ranges.size(flow.gaps) == len(self):
            return ["No sample has a finite velocity, acceleration and force."]
        has_waves, channels = flow.acceleration_source != "none", flow.channels.as_measured
        with np.errstate(all="ignore"):
            # A faulty channel comes first, since it may be the cause of all the rest.
            found = [
                warning
                for name, signal in channels.items()
                if name != "vertical_velocity" and (has_waves or name == "force")
                for warning in channel_warnings(name, signal, channels.values(), self.wave_length)
            ]
            found += [
                *self._remedy.warnings,
                *self.whole.warnings(),
                *self._remedy.lasting_symptoms(),
            ]
            if has_waves:
                found += wave_warnings(
                    flow, self.wave_properties, self._force_squares, settings.depth
                )
            found += gap_warnings(flow, self.waves_lost)
        return found

    @lazy
    @np.errstate(all="ignore")
    def _remedy(self) -> Remedy:
        return remedy_for(self.whole, self.as_measured, self.settings, self._refit)

    def _refit(self, as_measured: Flow, settings: Settings) -> WholeFit:
        keep = in_memory if self._is_in_memory or len(as_measured) <= BLOCK else NoStorage()
        rig = "theory", "gauge_offset", "meter_offset", "ringing"
        if as_measured is not self.as_measured or any(
            getattr(settings, name) != getattr(self.settings, name) for name in rig
        ):
            as_measured = reduced_again(as_measured, settings, None, keep)
        correction, waves = corrected(as_measured, settings, keep), None
        if WholeFit.needs_waves(correction.flow, settings):
            waves = split(correction.flow, settings, correction.noise_left, keep).bounds
        return WholeFit(correction, waves)

    @lazy
    def caveat(self) -> str:
        """What the record cannot rule out, if that could matter."""
        return caveat_for(self._remedy.whole, self.settings)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.notes, *self.doubts]))

    @lazy
    def waves_lost(self) -> int:
        return lost_to_gaps(self.flow, self.waves)

    @lazy
    def _force_squares(self) -> Floats:
        return self._wave_statistics.force_squares()

    @lazy
    def conditions(self) -> Conditions:
        velocity = self._wave_statistics.velocity
        return conditions_of(
            self.flow, self.wave_properties, velocity, self._force_squares, self.fit.cm
        )

    def forget_workings(self) -> None:
        """Frees what only ``described`` needs. It is made again if it is asked for."""
        for name in ("_wave_statistics", "_force_squares", "_remedy"):
            vars(self).pop(name, None)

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
        found = Validation.of(
            flow.components, self.member, flow.usable, self.waves, flow.wave_signal
        )
        return replace(found, allow_for_noise=self.whole.allow_for_noise)

    def choices(self) -> dict[str, Any]:
        """What was picked from the data."""
        flow, report, meter = self.flow, self.flow.report, self.whole.noise
        used, tare = self.whole.corrected.settings, flow.channels.tare
        return {
            "filter": report and report.filter,
            "variance_kept": report and report.variance_kept,
            "mean_relative_error": report and report.mean_relative_error,
            "acceleration": flow.acceleration_source,
            "velocity_filtered": flow.velocity_filtered,
            "edge_samples": flow.reach,
            "member_length": self.member.length,
            "window": self.window,
            "peak_period": flow.period,
            "level": self.crossings.level,
            "level_follows_tide": self.crossings.follows_tide,
            "hysteresis": self.crossings.hysteresis,
            "bridged_samples": ranges.size(flow.channels.bridged),
            "spike_samples": ranges.size(flow.channels.repairs.spikes),
            "unwrapped_samples": ranges.size(flow.channels.repairs.unwrapped),
            "searched": self.whole.corrected.misfit.excerpt is not None,
            "waves_lost": self.waves_lost,
            "velocity_noise": meter
            and {
                "removed": math.sqrt(meter.removed),
                "in_band": math.sqrt(meter.in_band),
                "residual_share": self.whole.noise_effect.residual_share,
            },
            "peaks": dict(zip("uaf", flow.peaks.tolist(), strict=True)),
            "lag": flow.lag,
            "meter_offset": used.meter_offset,
            "ringing": used.ringing,
            "theory": flow.theory,
            "force_offset": sensor_offsets(flow)[0],
            "linear_damping": flow.linear_damping,
            "tare": tare and {name: getattr(tare, name) for name in TARE_TERMS},
            "heading": flow.directions and math.degrees(flow.directions.heading),
            "dry_share": flow.dry_share,
            "noise": self.noise,
        }

    def described(self) -> dict[str, Any]:
        """The whole-record results, as strict JSON can hold them."""
        fit, timing = self.fit, self.whole.timing
        known = {"cd_identifiable": fit.cd_identifiable, "cm_identifiable": fit.cm_identifiable}
        return plain(
            {
                "samples": len(self),
                "dt": self.dt,
                "start": self.start,
                "epoch": self.epoch,
                "units": self.units,
                "waves": len(self.waves),
                "fit": vars(fit)
                | known
                | {"cd_per_degree": timing.cd_per_degree, "cm_per_degree": timing.cm_per_degree},
                "conditions": self.conditions._asdict(),
                "point_of_action": self.point_of_action,
                "settled": self.choices(),
                "warnings": self.warnings,
                "caveat": self.caveat,
            }
        )


def _available(record: Record, settings: Settings) -> tuple[str, ...]:
    """What the dimensionless parameters can draw on."""
    available = list(record.channels)
    if settings.depth is not None:
        available.append("depth")
    if settings.uses_theory(record):
        available.append("vertical_velocity")
    if record.moment is not None:
        available.append("force")
    if record.cross_force is not None and settings.axis is None:
        available.append("lift")
    return tuple(available)

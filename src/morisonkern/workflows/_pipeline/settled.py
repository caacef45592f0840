"""What is known of a whole record once it is settled: its fit, its waves and its warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.member import Member
from ..._base.record import Record
from ..._base.serialise import plain
from ..._base.signal import Keeper
from ...estimate._diagnosis import warnings as validity
from ...estimate._result import Fit
from ...estimate._whole_record import WholeRecord
from ...hydro._parameters import resolve
from ...hydro._wave_properties import wave_properties
from ...kernels._noise import force_noise
from ...signals._vortices import reversal_threshold, shedding_cycles
from .settings import Settings
from .settle import Basis, motion_of, settle


@dataclass
class Prepared:
    """Enough to make any chunk of the tables. ``cycles`` are the vortex-shedding periods."""

    basis: Basis
    settings: Settings
    start: float
    epoch: np.datetime64 | None
    units: str | None
    fit: Fit
    properties: dict[str, Floats]
    cycles: Floats | None
    window: int
    noise: float | None
    available: tuple[str, ...]
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.basis.flow.u)

    @property
    def parameters(self) -> tuple[str, ...]:
        return resolve(self.settings.parameters, self.available)

    def settled(self) -> dict[str, Any]:
        """What was picked from the data."""
        basis, flow = self.basis, self.basis.flow
        report = flow.report
        return {
            "filter": report and report.filter,
            "variance_kept": report and report.variance_kept,
            "mean_relative_error": report and report.mean_relative_error,
            "acceleration": flow.acceleration_source,
            "velocity_filtered": flow.velocity_filtered,
            "edge_samples": flow.reach,
            "member_length": flow.member.length,
            "window": self.window,
            "level": basis.level,
            "hysteresis": basis.hysteresis,
            "peaks": dict(zip("uaf", flow.peaks.tolist(), strict=True)),
            "lag": basis.lag,
            "force_offset": basis.force_offset,
            "noise": self.noise,
        }

    def described(self) -> dict[str, Any]:
        fit = self.fit
        known = {"cd_identifiable": fit.cd_identifiable, "cm_identifiable": fit.cm_identifiable}
        return plain(
            {
                "samples": len(self),
                "dt": self.basis.flow.dt,
                "start": self.start,
                "epoch": self.epoch,
                "units": self.units,
                "waves": len(self.basis.waves),
                "fit": vars(fit) | known,
                "settled": self.settled(),
                "warnings": self.warnings,
            }
        )


def prepare(record: Record, member: Member, settings: Settings, keep: Keeper) -> Prepared:
    available = [*record.channels, *["depth"] * (settings.depth is not None)]
    available += ["vertical_velocity"] * settings.uses_theory(record)
    resolve(settings.parameters, available)
    basis = settle(record, motion_of(record, member, settings, keep), settings, keep)
    flow, backend = basis.flow, settings.backend
    whole = WholeRecord(flow.arrays, flow.member, flow.usable(), settings.weight_power, backend)
    fit = whole.fit(settings.method, basis.waves)
    properties = wave_properties(flow, basis.waves, backend)
    noise = settings.noise
    if noise is None and settings.stderr:
        noise = force_noise(flow.arrays, flow.member)

    warnings = [*record.notes, *flow.warnings]
    if ranges.size(flow.gaps) == len(record):
        warnings.append("No sample has a finite velocity, acceleration and force.")
    else:
        warnings += validity.fit_warnings(fit, settings.method)
        warnings += validity.wave_warnings(flow, properties, settings.depth)
        warnings += validity.flow_warnings(flow, fit)
        rms = math.sqrt(whole.totals["ff"][0] / whole.totals["n"][0])
        warnings += validity.offset_warning(*whole.force_offset(), rms)
        warnings += _channel_warnings(record, basis, backend)
    return Prepared(
        basis=basis,
        settings=settings,
        start=record.start,
        epoch=record.epoch,
        units=record.units,
        fit=fit,
        properties=properties,
        cycles=None
        if flow.lift is None
        else shedding_cycles(flow.lift, reversal_threshold(flow.lift)),
        window=settings.window or basis.wave_length,
        noise=noise,
        available=tuple(available),
        warnings=list(dict.fromkeys(warnings)),
    )


def _channel_warnings(record: Record, basis: Basis, backend: str | None) -> Iterator[str]:
    for name, signal in record.channels.items():
        if name != "vertical_velocity":
            yield from validity.channel_warnings(name, signal, basis.wave_length, backend)

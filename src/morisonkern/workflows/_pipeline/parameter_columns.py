"""The quantities behind the dimensionless parameters, for each wave or at any instant."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.signal import Signal
from ..._store.parts import Columns
from ...hydro._dispersion import solve_dispersion
from ...hydro._parameters import PARAMETERS, parameter
from ...hydro._wave_properties import peak, peak_speed
from ...kernels._passes.moments import moments
from ...signals._waves import wave_of
from .settled import SettledRecord


class ParameterColumns:
    """``waves`` holds rows of the wave table: all those that the instants asked for may lie in."""

    def __init__(self, settled: SettledRecord, waves: Columns) -> None:
        self._settled, self._flow, self._waves = settled, settled.flow, waves
        self._bounds = np.column_stack((waves["start"], waves["stop"]))

    def per_wave(self, names: Iterable[str]) -> Columns:
        return self._parameters(names, {}, slice(None))

    def at(self, names: Iterable[str], positions: Floats, cd: Any, cm: Any) -> Columns:
        """``positions`` are in samples, ascending, and whole or halfway between two."""
        flow, member = self._flow, self._flow.member
        index = wave_of(self._bounds, positions)
        u, a = _midway(flow.u, positions), _midway(flow.a, positions)
        with np.errstate(all="ignore"):
            instant = {
                "u": u if flow.velocity is flow.u else _midway(flow.velocity, positions),
                "a": a,
                "f": _midway(flow.f, positions),
                "drag": cd * member.drag_factor * u * abs(u),
                "inertia": cm * member.inertia_factor * a,
                "elapsed": (positions - np.append(self._bounds[:, 0], np.nan)[index]) * flow.dt,
            }
        if (cycles := self._settled.shedding_cycles) is not None:
            lengths = np.append(cycles[:, 1] - cycles[:, 0], np.nan) * flow.dt
            instant["shedding"] = lengths[wave_of(cycles, positions)]  # type: ignore[arg-type]
        return self._parameters(names, instant, index)

    def _parameters(self, names: Iterable[str], known: dict[str, Any], index: Any) -> Columns:
        columns, count = {}, len(known.get("u", self._bounds))
        for name in names:
            for quantity in set(PARAMETERS[name]) - set(known):
                values = np.broadcast_to(self._of_waves(quantity), len(self._bounds))
                known[quantity] = (np.append(values, np.nan) if "u" in known else values)[index]
            found = parameter(name, self._flow.member, **known)
            columns[name] = np.array(np.broadcast_to(found, count))
        return columns

    @np.errstate(all="ignore")
    def _of_waves(self, quantity: str) -> Any:
        waves, member, depth = self._waves, self._flow.member, self._settled.settings.depth
        match quantity:
            case "u_peak":
                return peak_speed(self._flow, waves)
            case "w_peak" | "f_peak":
                return peak(waves, quantity[0])
            case "u_signed_peak":
                return np.where(waves["u_max"] >= -waves["u_min"], waves["u_max"], waves["u_min"])
            case "drag_peak":
                return waves["cd"] * member.drag_factor * self._largest(self._flow.u) ** 2
            case "inertia_peak":
                return waves["cm"] * member.inertia_factor * self._largest(self._flow.a)
            case "wavelength":
                omega = 2 * np.pi / waves["period"]
                return 2 * np.pi / solve_dispersion(omega, depth or np.inf, 0, member.fluid.gravity)
            case "depth":
                return depth
            case "wave_shedding":
                return waves["shedding_period"]
            case "record_shedding":
                lengths = np.diff(np.asarray(self._settled.shedding_cycles))
                return self._flow.dt * lengths.mean() if len(lengths) else np.nan
        return waves[quantity]

    def _largest(self, signal: Signal) -> Floats:
        return moments(signal, self._bounds, skip_gaps=False).peak


def _midway(signal: Signal, positions: Floats) -> Floats:
    if len(positions) == 0:
        return np.empty(0)
    before = positions.astype(np.int64)
    values = np.asarray(signal[int(before[0]) : int(before[-1]) + 2], np.float64)
    if positions[0] == before[0]:
        return values[before - before[0]]
    with np.errstate(all="ignore"):
        return (values[before - before[0]] + values[before - before[0] + 1]) / 2

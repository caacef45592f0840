"""What each wave is like, apart from its coefficients."""

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import Signal, combined
from ..kernels._passes.moments import Moments, moments
from ._rigs.flow import Directions, Flow

LIFT_COLUMNS = ("cl_max", "cl_semi", "cl_rms", "shedding_period", "frequency_ratio", "strouhal")


def _means(signal: Signal, waves: Ints) -> Floats:
    """NaN for a wave with a gap."""
    return _if_whole(moments(signal, waves), waves).mean


def _if_whole(found: Moments, waves: Ints) -> Moments:
    has_gap = found.count < waves[:, 1] - waves[:, 0]
    return Moments(*np.where(has_gap, np.nan, np.array(found))) if has_gap.any() else found


class WaveStatistics:
    """A flow's statistics in each wave. ``velocity`` and ``force`` are NaN in one with a gap."""

    def __init__(self, flow: Flow, waves: Ints) -> None:
        self._flow, self._waves = flow, waves
        self._wet_velocity, self._wet_force = moments(flow.velocity, waves), moments(flow.f, waves)
        self.velocity = _if_whole(self._wet_velocity, waves)
        self.force = _if_whole(self._wet_force, waves)

    def properties(self) -> dict[str, Floats]:
        """Period, height, extremes, current, KC, Re and heading. Those not measured are NaN."""
        flow, waves, member = self._flow, self._waves, self._flow.member
        is_ever_dry, missing = len(flow.dry) > 0, np.broadcast_to(np.nan, len(waves))

        def span_of(signal: Signal | None) -> tuple[Floats, Floats]:
            if signal is None:
                return missing, missing
            found = moments(signal, waves)
            return (found if is_ever_dry else _if_whole(found, waves))[:2]

        trough, crest = span_of(flow.elevation)
        height = missing if flow.elevation is None else crest - trough
        found = {"period": (waves[:, 1] - waves[:, 0]) * flow.dt, "height": height}
        velocity = self._wet_velocity if is_ever_dry else self.velocity
        force = self._wet_force if is_ever_dry else self.force
        # Copies, so that these do not keep the rest of the statistics in memory.
        found["u_min"], found["u_max"] = velocity.low.copy(), velocity.high.copy()
        found["w_min"], found["w_max"] = span_of(flow.vertical_velocity)
        found["f_min"], found["f_max"] = force.low.copy(), force.high.copy()
        speed = peak(found, "u") if flow.directions is None else span_of(flow.directions.speed)[1]
        found["current"] = self.velocity.mean.copy()
        found["kc"] = speed * found["period"] / member.diameter
        found["re"] = speed * member.diameter / member.fluid.viscosity
        if flow.directions is None:
            return found | {"heading": missing}
        return found | {"heading": _headings(flow.velocity, flow.directions, waves)}

    @np.errstate(all="ignore")
    def force_squares(self, mean: float) -> Floats:
        """Each wave's sum of squared forces about ``mean``. A dry sensor feels no force."""
        force = self._wet_force if len(self._flow.dry) else self.force
        wet_squares = force.count * (force.variance + (force.mean - mean) ** 2)
        return wet_squares + (self._waves[:, 1] - self._waves[:, 0] - force.count) * mean * mean


def _covariance(first: Signal, second: Signal, waves: Ints) -> Floats:
    return _means(combined(np.multiply, first, second), waves) - _means(first, waves) * _means(
        second, waves
    )


@np.errstate(all="ignore")
def _headings(along: Signal, directions: Directions, waves: Ints) -> Floats:
    """The line along which each wave's flow swings most, in degrees from the sensors' x."""
    angle = np.full(len(waves), directions.heading)
    if (across := directions.across) is not None:
        spread = _covariance(along, along, waves) - _covariance(across, across, waves)
        angle += np.arctan2(2 * _covariance(along, across, waves), spread) / 2
    turn = 360 if directions.is_sense_known else 180
    return (np.degrees(angle) + turn / 2) % turn - turn / 2


@np.errstate(all="ignore")
def points_of_action(flow: Flow, waves: Ints, pivot: float) -> tuple[Floats, float]:
    """The level at which the force acts, in each wave and in all: the moment's slope on it."""
    if flow.channels.lever is None:
        return np.broadcast_to(np.nan, len(waves)), np.nan
    moment, force = flow.channels.lever
    scale = flow.member.length if flow.channels.record.force_per_length else 1.0
    together, alone = _covariance(moment, force, waves), scale * _covariance(force, force, waves)
    weights = np.where(np.isfinite(together + alone), waves[:, 1] - waves[:, 0], np.nan)
    return pivot + together / alone, float(
        pivot + np.nansum(weights * together) / np.nansum(weights * alone)
    )


def peak_speed(flow: Flow, properties: dict[str, Floats]) -> Floats:
    """Each wave's largest speed normal to the member."""
    if flow.directions is None:
        return peak(properties, "u")
    return properties["re"] * flow.member.fluid.viscosity / flow.member.diameter


def peak(properties: dict[str, Floats], name: str) -> Floats:
    return np.maximum(-properties[f"{name}_min"], properties[f"{name}_max"])


@np.errstate(all="ignore")
def lift_properties(
    lift: Signal, flow: Flow, waves: Ints, properties: dict[str, Floats], cycles: Floats
) -> dict[str, Floats]:
    """Sarpkaya's three lift coefficients, and the shedding that is centred in each wave."""
    scale = flow.member.drag_factor * peak_speed(flow, properties) ** 2
    low, high, _, mean, variance = _if_whole(moments(lift, waves), waves)
    first, last = (np.searchsorted(cycles.mean(axis=1), edge) for edge in waves.T)
    elapsed = np.append(0, np.cumsum(cycles[:, 1] - cycles[:, 0])) * flow.dt
    shedding_period = (elapsed[last] - elapsed[first]) / (last - first)
    ratio = properties["period"] / shedding_period
    sizes = np.maximum(-low, high), (high - low) / 2, np.sqrt(variance + mean * mean)
    values = *(size / scale for size in sizes), shedding_period, ratio, ratio / properties["kc"]
    return dict(zip(LIFT_COLUMNS, values, strict=True))

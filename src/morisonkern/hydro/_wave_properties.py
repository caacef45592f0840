"""What each wave is like, apart from its coefficients."""

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import Signal
from ..kernels._passes.combinations import mixed
from ..kernels._passes.moments import Moments, moments
from ._rigs.flow import Directions, Flow

LIFT_COLUMNS = ("cl_max", "cl_semi", "cl_rms", "shedding_period", "frequency_ratio", "strouhal")


class WaveStatistics:
    """A flow's statistics in each wave. ``velocity`` is NaN in one with a gap or a dry spell."""

    def __init__(self, flow: Flow, waves: Ints) -> None:
        self._flow, self._waves, self._is_ever_dry = flow, waves, len(flow.dry) > 0
        self.velocity = moments(flow.velocity, waves, skip_gaps=False)
        self._force = self._while_wet(flow.f)

    def _while_wet(self, signal: Signal) -> Moments:
        return moments(signal, self._waves, skip_gaps=self._is_ever_dry)

    @np.errstate(all="ignore")
    def properties(self) -> dict[str, Floats]:
        """Period, height, extremes, current, KC, Re and heading. Those not measured are NaN."""
        flow, waves, member = self._flow, self._waves, self._flow.member
        height = w_min = w_max = heading = np.full(len(waves), np.nan)
        if flow.elevation is not None:
            trough, crest = self._while_wet(flow.elevation)[:2]
            height = crest - trough
        if flow.vertical_velocity is not None:
            w_min, w_max = np.array(self._while_wet(flow.vertical_velocity)[:2])
        velocity = self._while_wet(flow.velocity) if self._is_ever_dry else self.velocity
        speed = velocity.peak
        if flow.directions is not None:
            speed = self._while_wet(flow.directions.speed).high
            heading = _headings(flow.velocity, flow.directions, waves)
        period = (waves[:, 1] - waves[:, 0]) * flow.dt
        # Copies, so that these do not keep the rest of the statistics in memory.
        return {
            "period": period,
            "height": height,
            "u_min": velocity.low.copy(),
            "u_max": velocity.high.copy(),
            "w_min": w_min,
            "w_max": w_max,
            "f_min": self._force.low.copy(),
            "f_max": self._force.high.copy(),
            "current": self.velocity.mean.copy(),
            "kc": speed * period / member.diameter,
            "re": speed * (member.diameter / member.fluid.viscosity),
            "heading": heading,
        }

    @np.errstate(all="ignore")
    def force_squares(self) -> Floats:
        """Each wave's sum of squared forces, about its own mean, which a drifting zero would move.

        A dry sensor feels no force.
        """
        force = self._force
        dry_share = 1 - force.count / (self._waves[:, 1] - self._waves[:, 0])
        return force.count * (force.variance + dry_share * force.mean**2)


def _covariances(first: Signal, second: Signal, waves: Ints) -> tuple[Floats, Floats, Floats]:
    """In each wave: the first's variance, the covariance, and the second's. A gap gives NaN."""
    own, other, of_sum = (
        moments(signal, waves, skip_gaps=False).variance
        for signal in (first, second, mixed((1, 1), (first, second)))
    )
    return own, (of_sum - own - other) / 2, other


@np.errstate(all="ignore")
def _headings(along: Signal, directions: Directions, waves: Ints) -> Floats:
    """The line along which each wave's flow swings most, in degrees from the sensors' x."""
    angle = np.full(len(waves), directions.heading)
    if directions.across is not None:
        swing, shared, cross_swing = _covariances(along, directions.across, waves)
        angle += np.arctan2(2 * shared, swing - cross_swing) / 2
    turn = 360 if directions.is_sense_known else 180
    return (np.degrees(angle) + turn / 2) % turn - turn / 2


@np.errstate(all="ignore")
def points_of_action(flow: Flow, waves: Ints, pivot: float) -> tuple[Floats, float]:
    """The level at which the force acts, in each wave and in all: the moment's slope on it."""
    if flow.channels.lever is None:
        return np.full(len(waves), np.nan), np.nan
    moment, force = flow.channels.lever
    scale = flow.member.length if flow.channels.record.force_per_length else 1.0
    _, together, variance = _covariances(moment, force, waves)
    alone = scale * variance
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
    low, high, _, mean, variance = found = moments(lift, waves, skip_gaps=False)
    first, last = (np.searchsorted(cycles.mean(axis=1), edge) for edge in waves.T)
    elapsed = np.append(0, np.cumsum(cycles[:, 1] - cycles[:, 0])) * flow.dt
    shedding_period = (elapsed[last] - elapsed[first]) / (last - first)
    ratio = properties["period"] / shedding_period
    sizes = found.peak, (high - low) / 2, np.sqrt(variance + mean * mean)
    values = *(size / scale for size in sizes), shedding_period, ratio, ratio / properties["kc"]
    return dict(zip(LIFT_COLUMNS, values, strict=True))

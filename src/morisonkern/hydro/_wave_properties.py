"""What each wave is like, apart from its coefficients."""

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import Signal, combined, segment_batches
from ..kernels._segments import extremes
from ._rigs.flow import Directions, Flow

LIFT_COLUMNS = ("cl_max", "cl_semi", "cl_rms", "shedding_period", "frequency_ratio", "strouhal")


def _means(signal: Signal, waves: Ints, power: int = 1) -> Floats:
    totals = [np.empty(0)]
    for local, (values,) in segment_batches(waves, signal):
        if len(local):
            values = values[: local[-1, 1]]
            terms = values if power == 1 else np.square(values, dtype=np.float64)
            with np.errstate(invalid="ignore"):
                totals.append(np.add.reduceat(terms, local.ravel()[:-1], dtype=np.float64)[::2])
    return np.concatenate(totals) / (waves[:, 1] - waves[:, 0])


def wave_properties(flow: Flow, waves: Ints, backend: str | None = None) -> dict[str, Floats]:
    """Period, height, extremes, current, KC, Re and heading. Those not measured are NaN."""
    missing = np.full(len(waves), np.nan)

    def span_of(signal: Signal | None) -> tuple[Floats, Floats]:
        if signal is None:
            return missing, missing
        low, high = extremes(signal, waves, backend, skip_gaps=len(flow.dry) > 0)
        return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)

    trough, crest = span_of(flow.elevation)
    found = {"period": (waves[:, 1] - waves[:, 0]) * flow.dt, "height": crest - trough}
    for name, signal in (("u", flow.velocity), ("w", flow.vertical_velocity), ("f", flow.f)):
        found[f"{name}_min"], found[f"{name}_max"] = span_of(signal)
    member = flow.member
    speed = peak(found, "u") if flow.directions is None else span_of(flow.directions.speed)[1]
    found["current"] = _means(flow.velocity, waves)
    found["kc"] = speed * found["period"] / member.diameter
    found["re"] = speed * member.diameter / member.fluid.viscosity
    found["heading"] = (
        missing if flow.directions is None else _headings(flow.velocity, flow.directions, waves)
    )
    return found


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
        return np.full(len(waves), np.nan), np.nan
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
    low, high = extremes(lift, waves)
    first, last = (np.searchsorted(cycles.mean(axis=1), edge) for edge in waves.T)
    elapsed = np.append(0, np.cumsum(cycles[:, 1] - cycles[:, 0])) * flow.dt
    shedding_period = (elapsed[last] - elapsed[first]) / (last - first)
    ratio = properties["period"] / shedding_period
    sizes = np.maximum(-low, high), (high - low) / 2, np.sqrt(_means(lift, waves, 2))
    values = *(size / scale for size in sizes), shedding_period, ratio, ratio / properties["kc"]
    return dict(zip(LIFT_COLUMNS, values, strict=True))

"""What each wave is like, apart from its coefficients."""

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import Signal, segment_batches
from ..kernels._segments import extremes
from ._rigs.flow import Flow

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
    """Period, height, extremes, current, KC and Re. What needs an absent channel is NaN."""
    missing = np.full(len(waves), np.nan)

    def span_of(signal: Signal | None) -> tuple[Floats, Floats]:
        return (missing, missing) if signal is None else extremes(signal, waves, backend)

    trough, crest = span_of(flow.elevation)
    found = {"period": (waves[:, 1] - waves[:, 0]) * flow.dt, "height": crest - trough}
    for name, signal in (("u", flow.velocity), ("w", flow.vertical_velocity), ("f", flow.f)):
        found[f"{name}_min"], found[f"{name}_max"] = span_of(signal)
    speed, member = peak(found, "u"), flow.member
    found["current"] = _means(flow.velocity, waves)
    found["kc"] = speed * found["period"] / member.diameter
    found["re"] = speed * member.diameter / member.fluid.viscosity
    return found


def peak(properties: dict[str, Floats], name: str) -> Floats:
    return np.maximum(-properties[f"{name}_min"], properties[f"{name}_max"])


@np.errstate(all="ignore")
def lift_properties(
    lift: Signal, flow: Flow, waves: Ints, properties: dict[str, Floats], cycles: Floats
) -> dict[str, Floats]:
    """Sarpkaya's three lift coefficients, and the shedding that is centred in each wave."""
    scale = flow.member.drag_factor * peak(properties, "u") ** 2
    low, high = extremes(lift, waves)
    first, last = (np.searchsorted(cycles.mean(axis=1), edge) for edge in waves.T)
    elapsed = np.append(0, np.cumsum(cycles[:, 1] - cycles[:, 0])) * flow.dt
    shedding_period = (elapsed[last] - elapsed[first]) / (last - first)
    ratio = properties["period"] / shedding_period
    sizes = np.maximum(-low, high), (high - low) / 2, np.sqrt(_means(lift, waves, 2))
    values = *(size / scale for size in sizes), shedding_period, ratio, ratio / properties["kc"]
    return dict(zip(LIFT_COLUMNS, values, strict=True))

"""Screening of two-point solves, and the thresholds that it uses."""

import math
import sys
from functools import partial
from typing import Any

import numpy as np

from ..._base.checks import FlagBits, Floats, Ints, Samples
from ..._base.flags import Flag
from .careful import DECLINED, NONFINITE, SINGULAR, sign_flags
from .jit import inlined, kernel, share

# A float64 read as an integer: all but its sign, and infinity.
_MAGNITUDE_BITS, _INFINITY_BITS = (1 << 63) - 1, 0x7FF0000000000000

Limits = tuple[float, float, float, float, float]

SMALL_FORCE, ILL_CONDITIONED = Flag.SMALL_FORCE.value, Flag.ILL_CONDITIONED.value
INERTIA_ONLY, DRAG_ONLY = Flag.INERTIA_ONLY.value, Flag.DRAG_ONLY.value

# Rows of the block buffer: u, a, f and u|u| of the intervals' first rows, with their second rows
# `offset` columns on; then u, a and f at the midpoint, their interval means, and their thresholds.
ROWS, MIDDLE, MEAN, LEAST, BUFFER_ROWS = 0, 4, 7, 10, 13


@kernel
def _finite_peaks(x: Samples, bounds: Ints, out: Floats, begin: int, end: int) -> None:
    # As integers, sizes keep their order, and their maximum can be vectorised.
    keys = out.view(np.int64)
    for s in range(begin, end):
        part, peak = x[bounds[s, 0] : bounds[s, 1]], 0
        for i in range(len(part)):
            bits: Any = np.float64(part[i]).view(np.int64)
            size = bits & _MAGNITUDE_BITS
            peak = max(peak, size if size < _INFINITY_BITS else 0)
        keys[s] = peak


def zones(
    flow: list[Samples], limits: Limits, waves: Ints, peaks: Floats | None, threads: int
) -> tuple[Ints, Floats]:
    """Stops that cut the rows at every wave boundary, and each row's thresholds up to each."""
    rows, length = flow[0].shape
    stops = np.append(waves.ravel(), length)
    bounds = np.column_stack((np.append(0, stops[:-1]), stops))
    bounds = (bounds + length * np.arange(rows)[:, None, None]).reshape(-1, 2)
    least = np.empty((rows, len(stops), 3))
    found = np.empty(len(bounds))
    for c, fraction in enumerate((limits[1], limits[2], limits[0])):
        find = partial(_finite_peaks, flow[c].reshape(-1), bounds, found)
        share(find, len(bounds), rows * length, threads)
        scale = found.reshape(rows, -1)
        scale[:, ::2] = (scale.max(axis=1) if peaks is None else peaks.reshape(-1, 3)[:, c])[
            :, None
        ]
        # A channel that is zero throughout counts as under its threshold.
        least[:, :, c] = np.where((scale == 0) & (c < 2), sys.float_info.min, fraction * scale)
    return stops, least


@kernel
def spread(stops: Ints, least: Floats, middle: int, stride: int, count: int, to: Floats) -> None:
    zone, i = np.searchsorted(stops, middle, "right"), 0
    while i < count:
        stop = min(count, (stops[zone] - middle + stride - 1) // stride)
        for c in range(3):
            threshold = least[zone, c]
            for j in range(i, stop):
                to[LEAST + c, np.uint64(j)] = threshold
        zone, i = zone + 1, stop


@inlined
def _force_parts(
    block: Floats, i: int, model: tuple[float, float], cd: float, cm: float
) -> tuple[float, float]:
    u = block[MEAN, i]
    return abs(cd * (model[0] * (u * abs(u)))), abs(cm * (model[1] * block[MEAN + 1, i]))


@kernel
def record_details(
    block: Floats,
    model: tuple[float, float],
    cd: Floats,
    cm: Floats,
    to: tuple[Floats, ...],
    k: int,
) -> None:
    for row, source in enumerate((cd, cm, block[MEAN], block[MEAN + 1], block[MEAN + 2])):
        target = to[row][k:]
        for i in range(len(cd)):
            target[i] = source[i]
    drag_share, inertia_share = to[5][k:], to[6][k:]
    for i in range(len(cd)):
        drag, inertia = _force_parts(block, i, model, cd[i], cm[i])
        inverse = 1 / abs(block[MEAN + 2, i])
        drag_share[i], inertia_share[i] = drag * inverse, inertia * inverse


@kernel
def screen(
    block: Floats,
    offset: int,
    model: tuple[float, float],
    limits: Limits,
    out: tuple[Floats, Floats, Floats, FlagBits],
) -> None:
    cd, cm, condition, flags = out
    verdicts = np.empty(len(cd), np.int64)
    for i in range(len(cd)):
        drag, inertia = _force_parts(block, i, model, cd[i], cm[i])
        force = abs(block[MEAN + 2, i])
        no_drag = (drag < limits[3] * force) | (abs(block[MEAN, i]) < block[LEAST, i])
        no_inertia = (inertia < limits[3] * force) | (abs(block[MEAN + 1, i]) < block[LEAST + 1, i])
        verdict = INERTIA_ONLY * no_drag + DRAG_ONLY * no_inertia
        verdict += ILL_CONDITIONED * (condition[i] > limits[4])
        verdicts[i] = SMALL_FORCE if force <= block[LEAST + 2, i] else verdict
    for i in range(len(cd)):
        if flags[i] & (NONFINITE | SINGULAR):
            verdicts[i] = _unsolved_verdict(block, offset, i, flags[i], verdicts[i])

    singles = np.empty(len(cd))
    for i in range(len(cd)):
        u, a = block[MIDDLE, i], block[MIDDLE + 1, i]
        term = model[1] * a if verdicts[i] & INERTIA_ONLY else model[0] * (u * abs(u))
        singles[i] = block[MIDDLE + 2, i] / term + 0 * term
    declined = 0
    for i in range(len(cd)):
        cd[i], cm[i], bits, failed = _apply(verdicts[i], singles[i], cd[i], cm[i])
        flags[i] = bits + DECLINED * failed
        declined += failed
    for i in range(len(cd) if declined else 0):
        if flags[i] & DECLINED:
            single = _single_term(block, offset, i, model, verdicts[i])
            cd[i], cm[i], flags[i], failed = _apply(verdicts[i], single, cd[i], cm[i])
            if failed:
                cd[i], cm[i], condition[i], flags[i] = math.nan, math.nan, math.nan, NONFINITE


@inlined
def _apply(verdict: int, single: float, cd: float, cm: float) -> tuple[float, float, int, bool]:
    alone = ((verdict & INERTIA_ONLY) != 0) ^ ((verdict & DRAG_ONLY) != 0)
    cd, cm = (single, single) if alone else (cd, cm)
    cd = math.nan if verdict & (SMALL_FORCE | INERTIA_ONLY) else cd
    cm = math.nan if verdict & (SMALL_FORCE | DRAG_ONLY) else cm
    return cd, cm, verdict + sign_flags(cd, cm), alone & (not abs(single) < math.inf)


@kernel
def _unsolved_verdict(block: Floats, offset: int, i: int, flags: int, verdict: int) -> int:
    if flags & NONFINITE:
        return NONFINITE
    if verdict == SMALL_FORCE:
        return SINGULAR + SMALL_FORCE
    verdict = SINGULAR + (verdict & ILL_CONDITIONED)
    for c, flag in enumerate((INERTIA_ONLY, DRAG_ONLY)):
        if max(abs(block[ROWS + c, i]), abs(block[ROWS + c, i + offset])) < block[LEAST + c, i]:
            verdict += flag
    return verdict


@kernel
def _single_term(
    block: Floats, offset: int, i: int, model: tuple[float, float], verdict: int
) -> float:
    """f over the one term that matters, at the first of midpoint, row 1 and row 2 that has it."""
    for at, j in ((MIDDLE, i), (ROWS, i), (ROWS, i + offset)):
        drag = block[at, j] * abs(block[at, j]) if at == MIDDLE else block[at + 3, j]
        term = model[1] * block[at + 1, j] if verdict & INERTIA_ONLY else model[0] * drag
        if term != 0:
            return block[at + 2, j] / term + 0 * term
    return math.nan

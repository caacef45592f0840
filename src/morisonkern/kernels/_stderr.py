"""Standard errors of two-point and sliding results under white force noise."""

from collections.abc import Iterator

import numpy as np

from .._base.checks import Floats, Samples
from .._base.flags import Flag
from .._base.member import Member
from ._noise import force_noise
from ._result import Coefficients
from ._segments import moving_sum

Flow = tuple[Samples, Samples, Samples]


def _each_record(
    result: Coefficients, flow: Flow, member: Member, noise: float | None
) -> Iterator[tuple[tuple[int, ...], list[Floats], float]]:
    if result.cd.size:
        rows = zip(*(np.atleast_2d(x) for x in flow), strict=True)
        for index, row in zip(np.ndindex(result.cd.shape[:-1]), rows, strict=True):
            sigma = force_noise(row, member) if noise is None else noise
            yield index, [np.asarray(x, np.float64) for x in row], sigma


@np.errstate(all="ignore")
def add_two_point_stderr(
    result: Coefficients,
    flow: Flow,
    member: Member,
    ntime: int,
    procedure: str,
    stride: int,
    noise: float | None,
) -> None:
    result.cd_stderr, result.cm_stderr = np.empty_like(result.cd), np.empty_like(result.cd)
    half = 1 if procedure == "endpoint" else ntime // 2 + 1
    # Averaged rows of an even interval share the centre sample, and so its noise.
    correlation = 1 / half if half > 1 and ntime % 2 == 0 else 0.0
    count = result.cd.shape[-1]

    def at(values: Floats, offset: int) -> Floats:
        return values[offset::stride][:count]

    def mean(values: Floats) -> Floats:
        return moving_sum(values, half) / half if half > 1 else values

    def drag(u: Floats) -> Floats:
        return member.drag_factor * u * abs(u)

    def spread(first: Floats, second: Floats) -> Floats:
        return np.hypot(first - correlation * second, np.sqrt(1 - correlation**2) * second)

    for index, (u, a, _), sigma in _each_record(result, flow, member, noise):
        x = mean(drag(u)) if procedure == "integral" else drag(mean(u))
        y = member.inertia_factor * mean(a)
        x1, y1, x2, y2 = at(x, 0), at(y, 0), at(x, ntime + 1 - half), at(y, ntime + 1 - half)
        scale = sigma / np.sqrt(half) / abs(x1 * y2 - x2 * y1)
        middle_u, middle_a = ((at(v, ntime // 2) + at(v, (ntime + 1) // 2)) / 2 for v in (u, a))
        middle_sigma = sigma / np.sqrt(1 + ntime % 2)
        for error, value, both, alone, middle, rows in (
            (result.cd_stderr, result.cd, spread(y1, y2), Flag.DRAG_ONLY, drag(middle_u), (x1, x2)),
            (
                result.cm_stderr,
                result.cm,
                spread(x1, x2),
                Flag.INERTIA_ONLY,
                member.inertia_factor * middle_a,
                (y1, y2),
            ),
        ):
            at_row = sigma / np.sqrt(half) / abs(np.where(rows[0] != 0, *rows))
            single = np.where(middle != 0, middle_sigma / abs(middle), at_row)
            chosen = np.where(result.flags[index] & alone.value, single, scale * both)
            error[index] = np.where(np.isnan(value[index]), np.nan, chosen)


@np.errstate(all="ignore")
def add_sliding_stderr(
    result: Coefficients,
    flow: Flow,
    member: Member,
    window: int,
    power: float,
    stride: int,
    noise: float | None,
) -> None:
    result.cd_stderr, result.cm_stderr, result.residual_rms = (
        np.empty_like(result.cd) for _ in range(3)
    )

    def sums(*products: Floats) -> list[Floats]:
        return [moving_sum(product, window)[::stride] for product in products]

    for index, (u, a, f), sigma in _each_record(result, flow, member, noise):
        x, y = member.drag_factor * u * abs(u), member.inertia_factor * a
        cd, cm = result.cd[index], result.cm[index]
        xx, xy, yy, xf, yf, ff = sums(x * x, x * y, y * y, x * f, y * f, f * f)
        squares = ff - 2 * (cd * xf + cm * yf) + cd * cd * xx + 2 * cd * cm * xy + cm * cm * yy
        result.residual_rms[index] = np.sqrt(np.maximum(squares, 0) / window)
        normal: tuple[Floats, ...] = xx, xy, yy
        scatter = normal
        if power:
            weight = abs(f) ** (2 * power)
            wx, wy = weight * x, weight * y
            normal, scatter = (*sums(wx * x, wx * y, wy * y),), (*sums(wx * wx, wx * wy, wy * wy),)
        matrix = normal[0], normal[1], normal[1], normal[2]
        for error, variance in zip(
            (result.cd_stderr, result.cm_stderr), sandwich(matrix, scatter), strict=True
        ):
            error[index] = np.where(np.isnan(cd), np.nan, sigma * np.sqrt(variance))


def sandwich(matrix: tuple[Floats, ...], scatter: tuple[Floats, ...]) -> tuple[Floats, Floats]:
    """The diagonal of A⁻¹ B A⁻ᵀ, for A as (a11, a12, a21, a22) and B as (b11, b12, b22)."""
    a11, a12, a21, a22 = matrix
    b11, b12, b22 = scatter
    inverse = 1 / (a11 * a22 - a12 * a21)

    def form(p: Floats, q: Floats) -> Floats:
        return np.maximum(p * p * b11 - 2 * p * q * b12 + q * q * b22, 0)

    return form(a22 * inverse, a12 * inverse), form(a21 * inverse, a11 * inverse)

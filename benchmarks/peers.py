"""What a capable user would write instead, and the floor that nothing can go much below."""

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Bits = NDArray[np.uint16]
Factors = tuple[float, float]


def outputs(count: int) -> tuple[Array, Array, Array, Bits]:
    return np.empty(count), np.empty(count), np.empty(count), np.empty(count, np.uint16)


@numba.njit(parallel=True)
def move_bytes(
    u: Array, a: Array, f: Array, first: Array, second: Array, third: Array, flags: Bits
) -> None:
    """Read u, a and f, and write three float64 arrays and the flags."""
    for i in numba.prange(len(first)):
        first[i], second[i], third[i], flags[i] = u[i], a[i], f[i], u[i] < 0


@numba.njit(parallel=True, error_model="numpy")
def prange_two_point(
    u: Array,
    a: Array,
    f: Array,
    k: Factors,
    ntime: int,
    cd: Array,
    cm: Array,
    condition: Array,
    flags: Bits,
) -> None:
    u2, a2, f2 = u[ntime:], a[ntime:], f[ntime:]
    for i in numba.prange(len(cd)):
        x1, y1 = k[0] * u[i] * abs(u[i]), k[1] * a[i]
        x2, y2 = k[0] * u2[i] * abs(u2[i]), k[1] * a2[i]
        det = x1 * y2 - x2 * y1
        inverse, size = 1 / det, x1 * x1 + y1 * y1 + x2 * x2 + y2 * y2
        cd[i], cm[i] = (f[i] * y2 - f2[i] * y1) * inverse, (x1 * f2[i] - x2 * f[i]) * inverse
        condition[i] = (size + np.sqrt(abs(size * size - 4 * det * det))) * 0.5 * abs(inverse)
        flags[i] = det == 0


def terms(u: Array, a: Array, k: Factors) -> tuple[Array, Array]:
    return k[0] * u * np.abs(u), k[1] * a


@np.errstate(all="ignore")
def numpy_two_point(x: Array, y: Array, f: Array, ntime: int) -> tuple[Array, Array, Array]:
    x1, y1, f1, x2, y2, f2 = x[:-ntime], y[:-ntime], f[:-ntime], x[ntime:], y[ntime:], f[ntime:]
    det = x1 * y2 - x2 * y1
    norms = x * x + y * y
    size = norms[:-ntime] + norms[ntime:]
    condition = (size + np.sqrt(np.abs(size * size - 4 * det * det))) / (2 * np.abs(det))
    return (f1 * y2 - f2 * y1) / det, (x1 * f2 - x2 * f1) / det, condition


def linalg_two_point(x: Array, y: Array, f: Array, ntime: int) -> tuple[Array, Array]:
    rows = np.column_stack((x, y))
    matrices = np.stack((rows[:-ntime], rows[ntime:]), axis=1)
    forces = np.column_stack((f[:-ntime], f[ntime:]))[..., None]
    return np.linalg.solve(matrices, forces), np.linalg.cond(matrices)


@np.errstate(all="ignore")
def bottleneck_fit(x: Array, y: Array, f: Array, window: int, power: int = 0) -> tuple[Array, ...]:
    import bottleneck

    wx, wy = x, y
    if power:
        weight = (f * f) ** power
        wx, wy = weight * x, weight * y
    pairs = (wx, x), (wx, y), (wy, y), (wx, f), (wy, f)
    xx, xy, yy, xf, yf = (bottleneck.move_sum(p * q, window)[window - 1 :] for p, q in pairs)
    det, mean = xx * yy - xy * xy, 0.5 * (xx + yy)
    condition = (mean + np.sqrt(np.abs(mean * mean - det))) / np.sqrt(det)
    return (yy * xf - xy * yf) / det, (xx * yf - xy * xf) / det, condition


def polars_fit(x: Array, y: Array, f: Array, window: int) -> Array:
    import polars as pl
    import polars_ols

    options = polars_ols.RollingKwargs(window_size=window, min_periods=window)
    fitted = polars_ols.compute_rolling_least_squares(
        pl.col("f"), pl.col("x"), pl.col("y"), mode="coefficients", rolling_kwargs=options
    )
    frame = pl.DataFrame({"x": x, "y": y, "f": f}).select(fitted.alias("fit")).unnest("fit")
    return frame["x"].to_numpy()[window - 1 :]


def statsmodels_fit(x: Array, y: Array, f: Array, window: int) -> Array:
    from statsmodels.regression.rolling import RollingOLS

    fitted = RollingOLS(f, np.column_stack((x, y)), window).fit(params_only=True)
    return fitted.params[window - 1 :, 0]


def lstsq_waves(x: Array, y: Array, f: Array, waves: NDArray[np.int64]) -> Array:
    design = np.column_stack((x, y))
    return np.array([np.linalg.lstsq(design[i:j], f[i:j])[0] for i, j in waves.tolist()])


def fft_derivative(u: Array, dt: float, cutoff: float) -> Array:
    from scipy import fft

    frequency = fft.rfftfreq(len(u), dt)
    spectrum = fft.rfft(u, workers=-1)
    spectrum *= 2j * np.pi * np.where(frequency <= cutoff, frequency, 0)
    return fft.irfft(spectrum, len(u), workers=-1)

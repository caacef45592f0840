"""Whole jobs as a capable user would write them in NumPy, SciPy and bottleneck."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import correlate, oaconvolve

from . import peers
from .peers import Array, Factors

Ints = NDArray[np.int64]
Tables = tuple[Array, pd.DataFrame, pd.DataFrame, pd.DataFrame]
_FRACTION = 0.1
# As many as morisonkern looks at in a long record.
_LAG_SAMPLES = 80_000


def crossings(u: Array) -> Ints:
    """Up-crossings of the mean, with hysteresis."""
    level, band = u.mean(), 0.025 * u.std()
    above, high, low = u >= level, u > level + band, u < level - band
    rises, highs, lows = (np.flatnonzero(x[1:] & ~x[:-1]) + 1 for x in (above, high, low))
    seen = np.searchsorted(lows, highs)
    return rises[np.searchsorted(rises, highs[np.diff(seen, prepend=0) > 0], "right") - 1]


def thresholds(flow: Sequence[Array], edges: Ints) -> list[Array]:
    """For each sample, a fraction of the largest value in its wave."""
    starts = np.append(0, edges)
    found = []
    for values in flow:
        peaks = np.maximum.reduceat(np.abs(values), starts)
        peaks[[0, -1]] = peaks.max()
        found.append(np.repeat(_FRACTION * peaks, np.diff(starts, append=len(values))))
    return found


@np.errstate(all="ignore")
def screened(
    flow: Sequence[Array], terms: Sequence[Array], limits: Sequence[Array], k: Factors, ntime: int
) -> dict[str, Array]:
    (x, y), f = terms, flow[2]
    raw_cd, raw_cm, condition = peers.numpy_two_point(x, y, f, ntime)
    middle = slice(ntime // 2, ntime // 2 + len(raw_cd))
    u_mean, a_mean, f_mean = (0.5 * (v[:-ntime] + v[ntime:]) for v in flow)
    size = np.abs(f_mean)
    drag = np.abs(raw_cd) * (k[0] * u_mean * u_mean) / size
    inertia = np.abs(raw_cm * a_mean) * k[1] / size
    small = size <= limits[2][middle]
    no_drag = ((drag < _FRACTION) | (np.abs(u_mean) < limits[0][middle])) & ~small
    no_inertia = ((inertia < _FRACTION) | (np.abs(a_mean) < limits[1][middle])) & ~small
    if ntime % 2:
        u, a, f = (0.5 * (v[:-1] + v[1:]) for v in flow)
        x, y = peers.terms(u, a, k)
    cd = np.divide(f[middle], x[middle], out=raw_cd.copy(), where=no_inertia)
    cm = np.divide(f[middle], y[middle], out=raw_cm.copy(), where=no_drag)
    cd[small | no_drag], cm[small | no_inertia] = np.nan, np.nan
    flags = np.zeros(len(cd), np.uint8)
    for bit, mask in ((4, small), (8, no_drag), (16, no_inertia), (64, cd < 0), (128, cm < 0)):
        flags |= mask.view(np.uint8) * np.uint8(bit)
    names = "cd cm condition flags cd_raw cm_raw u_mean a_mean f_mean drag_share inertia_share"
    values = cd, cm, condition, flags, raw_cd, raw_cm, u_mean, a_mean, f_mean, drag, inertia
    return dict(zip(names.split(), values, strict=True))


def analyze(u: Array, f: Array, dt: float, k: Factors, taps: Array, window: int) -> Tables:
    """``taps`` are those of the derivative."""
    return tables(u, oaconvolve(u, taps, "same"), f, crossings(u), dt, k, window)


def analyze_with_lag(u: Array, f: Array, dt: float, k: Factors, taps: Array, window: int) -> Tables:
    """``taps`` are rows for the low-pass and its derivative. The lag is under a quarter window."""
    u, a = (oaconvolve(u, row, "same") for row in taps)
    reach = window // 4
    x, y = (term[:_LAG_SAMPLES] for term in peers.terms(u, a, k))
    force = f[reach : len(x) - reach]
    loads = np.array([correlate(term, force, "valid")[::-1] for term in (x, y)])
    explained = (loads * np.linalg.solve([[x @ x, x @ y], [x @ y, y @ y]], loads)).sum(axis=0)
    best = 1 + explained[1:-1].argmax()
    before, top, after = explained[best - 1 : best + 2]
    lag = best - reach + (before - after) / (2 * (before - 2 * top + after))
    offsets = np.arange(-8, 9) - (lag - round(lag))
    sinc = np.sinc(offsets) * np.cos(np.pi * offsets / 18) ** 2
    u, a = (np.roll(np.convolve(values, sinc, "same"), round(lag)) for values in (u, a))
    return tables(u, a, f, crossings(u), dt, k, window)


def analyze_pile(
    eta: Array,
    f: Array,
    dt: float,
    k: Factors,
    depth: float,
    top: float,
    wheeler: bool,
    window: int,
) -> Tables:
    """Linear theory up to the frequency ``top``, over eight levels that crowd to the surface."""
    size = fft.next_fast_len(len(eta), real=True)
    omega = 2 * np.pi * fft.rfftfreq(size, dt)[1 : int(top * size * dt)]
    kd = (deep := omega**2 * depth / 9.80665) / np.sqrt(np.tanh(deep))
    for _ in range(3):
        slope = np.tanh(kd)
        kd -= (kd * slope - deep) / (slope + kd * (1 - slope**2))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    down = (nodes + 1) / 2
    profiles = np.exp(-np.outer(down**2, kd)) + np.exp(np.outer(down**2 - 2, kd))
    spectra = np.zeros((9, len(omega) + 1), complex)
    amplitudes = fft.rfft(eta, size)[1 : len(omega) + 1] * omega
    spectra[:8, 1:] = amplitudes * profiles / (1 - np.exp(-2 * kd))
    spectra[8, 1:] = 1j * omega * amplitudes / kd
    rows = fft.irfft(spectra, size)[:, : len(eta)]
    drag, a = (weights * down) @ (rows[:8] * abs(rows[:8])), rows[8]
    if wheeler:
        drag, a = (values * (1 + eta / depth) for values in (drag, a))
    return tables(np.copysign(np.sqrt(abs(drag)), drag), a, f, crossings(eta), dt, k, window)


@np.errstate(all="ignore")
def tables(
    u: Array, a: Array, f: Array, edges: Ints, dt: float, k: Factors, window: int, ntime: int = 4
) -> Tables:
    """The whole-record fit and the three tables, with no error bars, warnings or care for gaps."""
    x, y = peers.terms(u, a, k)
    intervals = screened((u, a, f), (x, y), thresholds((u, a, f), edges), k, ntime)
    wave = np.repeat(
        np.arange(-1, len(edges), dtype=np.int32), np.diff(edges, prepend=0, append=len(u))
    )
    cd, cm, condition = peers.bottleneck_fit(x, y, f, window)
    flags = (cd < 0).view(np.uint8) * np.uint8(64) | (cm < 0).view(np.uint8) * np.uint8(128)
    windows = {"cd": cd, "cm": cm, "condition": condition, "flags": flags}
    for table, span in ((intervals, ntime), (windows, window - 1)):
        table["time"] = dt * np.arange(span / 2, span / 2 + len(table["cd"]))
        table["wave"] = wave[span // 2 :][: len(table["cd"])]

    pairs = (x, x), (x, y), (y, y), (x, f), (y, f)
    xx, xy, yy, xf, yf = (np.add.reduceat(p * q, edges)[:-1] for p, q in pairs)
    det, period = xx * yy - xy * xy, dt * np.diff(edges)
    waves = {"cd": (yy * xf - xy * yf) / det, "cm": (xx * yf - xy * xf) / det, "period": period}
    for name, values in (("u", u), ("f", f)):
        waves[f"{name}_min"] = np.minimum.reduceat(values, edges)[:-1]
        waves[f"{name}_max"] = np.maximum.reduceat(values, edges)[:-1]
    waves["current"] = dt * np.add.reduceat(u, edges)[:-1] / period
    starts = np.clip(edges - ntime // 2, 0, len(u) - ntime - 1)
    for bit in (4, 8, 16, 64, 128):
        waves[f"n_{bit}"] = np.add.reduceat(intervals["flags"] & bit != 0, starts, dtype=np.int32)[
            :-1
        ]
    whole = np.linalg.solve([[xx.sum(), xy.sum()], [xy.sum(), yy.sum()]], [xf.sum(), yf.sum()])
    return whole, *(pd.DataFrame(table, copy=False) for table in (intervals, windows, waves))


def sweep(u: Array, f: Array, k: Factors, filters: Sequence[Array], ntimes: Sequence[int]) -> Array:
    """The statistics of each cell, in the order of the sweep's variables."""
    edges, scale, cells = crossings(u), f.std(), []
    horizon = round(int(np.median(np.diff(edges))) / 8)
    for taps in filters:
        a = oaconvolve(u, taps, "same")
        x, y = peers.terms(u, a, k)
        limits = thresholds((u, a, f), edges)
        for ntime in ntimes:
            found = screened((u, a, f), (x, y), limits, k, ntime)
            cd, cm, ahead = found["cd"], found["cm"], slice(ntime + horizon, None)
            error = np.abs(cd[:-horizon] * x[ahead] + cm[:-horizon] * y[ahead] - f[ahead])
            cds, cms = (np.nanquantile(values, [0.25, 0.5, 0.75]) for values in (cd, cm))
            shares = np.count_nonzero(cd < 0) / np.count_nonzero(cd == cd), np.isnan(cd + cm).mean()
            medians = np.nanmedian(found["condition"]), np.nanmedian(error) / scale
            cells.append([cds[1], cds[2] - cds[0], cms[1], cms[2] - cms[0], *shares, *medians])
    return np.array(cells)

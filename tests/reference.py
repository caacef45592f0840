"""Plain, slow statements of each definition, which share no code with the package."""

import subprocess
import sys

import numpy as np

import morisonkern as mk
from morisonkern import Flag

EPS = np.finfo(float).eps
MEMBER = mk.Member(0.5, 2.0)
KD, KM = 0.5 * 1025 * 0.5 * 2.0, 1025 * np.pi * 0.5**2 * 2.0 / 4
PROCEDURES = ["endpoint", "average", "integral"]


def terms(u, a):
    return KD * u * abs(u), KM * a


def force(u, a, cd=1.1, cm=1.8):
    x, y = terms(u, a)
    return cd * x + cm * y


def sea(n, seed=0, noise=0.05, dt=0.05):
    """u, a and a noisy Morison force for a few simulated wave components."""
    rng = np.random.default_rng(seed)
    omega, phase = rng.uniform(0.5, 1.6, (2, 6, 1))
    angle = omega * np.arange(n) * dt + 9 * phase
    u, a = 0.5 * np.cos(angle).sum(0), -0.5 * (omega * np.sin(angle)).sum(0)
    return u, a, force(u, a) + noise * 800 * rng.standard_normal(n)


def rows(u, a, f, i, ntime, procedure):
    """The two rows (u, a, f, x, y) of the interval that starts at i."""
    half = 1 if procedure == "endpoint" else ntime // 2 + 1
    found = []
    for part in (slice(i, i + half), slice(i + ntime + 1 - half, i + ntime + 1)):
        mean_u, mean_a, mean_f = (v[part].sum() / half for v in (u, a, f))
        x, y = terms(mean_u, mean_a)
        if procedure == "integral":
            x = terms(u[part], 0)[0].sum() / half
        found.append((mean_u, mean_a, mean_f, x, y))
    return np.array(found)


def two_point(u, a, f, ntime, procedure, stride=1):
    every = [rows(u, a, f, i, ntime, procedure) for i in range(0, len(u) - ntime, stride)]
    every = np.reshape(every, (-1, 2, 5))
    solution = np.linalg.solve(every[:, :, 3:], every[:, :, 2:3])[..., 0]
    return solution, np.linalg.cond(every[:, :, 3:]) if len(every) else np.empty(0)


def window_fits(u, a, f, window, power, starts):
    design = np.column_stack(terms(u, a))
    solution, condition = np.empty((len(starts), 2)), np.empty(len(starts))
    for k, i in enumerate(starts):
        part = slice(i, i + window)
        weight = abs(f[part]) ** power
        solution[k], _, _, values = np.linalg.lstsq(
            design[part] * weight[:, None], f[part] * weight
        )
        condition[k] = values[0] / values[1]
    return solution, condition


def screened(u, a, f, i, ntime, procedure, screen, waves):
    """(cd, cm, flags) of one interval, step by step."""
    span = next((slice(p, q) for p, q in waves if p <= i + ntime / 2 < q), slice(None))
    peak_u, peak_a, peak_f = (abs(v[span][np.isfinite(v[span])]).max() for v in (u, a, f))
    zero_u, zero_a = screen.velocity * peak_u, screen.acceleration * peak_a
    both = rows(u, a, f, i, ntime, procedure)
    if not np.isfinite(both).all():
        return np.nan, np.nan, Flag.NONFINITE
    (u1, a1, f1, x1, y1), (u2, a2, f2, x2, y2) = both
    used = [i, i + ntime] if procedure == "endpoint" else slice(i, i + ntime + 1)
    mean_u, mean_a, mean_f = u[used].mean(), a[used].mean(), f[used].mean()
    singular = abs(x1 * y2 - x2 * y1) <= 4 * EPS * (abs(x1 * y2) + abs(x2 * y1))
    flags = Flag.SINGULAR if singular else Flag(0)
    if abs(mean_f) <= screen.force * peak_f:
        return np.nan, np.nan, flags | Flag.SMALL_FORCE
    if singular:
        cd, cm, condition = np.nan, np.nan, np.inf
        no_drag, no_inertia = max(abs(u1), abs(u2)) < zero_u, max(abs(a1), abs(a2)) < zero_a
    else:
        cd, cm = np.linalg.solve(both[:, 3:], both[:, 2])
        condition = np.linalg.cond(both[:, 3:])
        x, y = terms(mean_u, mean_a)
        no_drag = abs(cd * x / mean_f) < screen.share or abs(mean_u) < zero_u
        no_inertia = abs(cm * y / mean_f) < screen.share or abs(mean_a) < zero_a
    centre = [i + ntime // 2, i + (ntime + 1) // 2]
    x, y = terms(u[centre].mean(), a[centre].mean())
    if no_drag != no_inertia:
        options = (y, y1, y2) if no_drag else (x, x1, x2)
        loads = f[centre].mean(), f1, f2
        term, load = next(pair for pair in zip(options, loads, strict=True) if pair[0] != 0)
        if not np.isfinite([term, load]).all():
            return np.nan, np.nan, Flag.NONFINITE
        cd = cm = load / term
    if no_drag:
        cd, flags = np.nan, flags | Flag.INERTIA_ONLY
    if no_inertia:
        cm, flags = np.nan, flags | Flag.DRAG_ONLY
    flags |= Flag.ILL_CONDITIONED * bool(condition > screen.max_condition)
    return cd, cm, flags | Flag.NEGATIVE_CD * bool(cd < 0) | Flag.NEGATIVE_CM * bool(cm < 0)


def assert_solves(result, solution, condition, bound, where=slice(None)):
    """Cd, Cm and the condition number are right to a relative error of `bound`."""
    found = np.column_stack((result.cd[where], result.cm[where]))
    assert found.shape == solution.shape
    assert (
        np.linalg.norm(found - solution, axis=1) <= bound * np.linalg.norm(solution, axis=1)
    ).all()
    assert (abs(result.condition[where] - condition) <= bound * condition).all()
    signs = Flag.NEGATIVE_CD * (found[:, 0] < 0) + Flag.NEGATIVE_CM * (found[:, 1] < 0)
    np.testing.assert_array_equal(result.flags[where], signs)


def assert_identical(first, second):
    for name in ("cd", "cm", "condition", "flags"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def run_python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done

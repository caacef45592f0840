"""The passes behind a sweep's statistics."""

from ..._base.checks import Floats, Ints, Samples
from .jit import kernel


@kernel
def gather_brackets(values: Floats, limits: Floats, out: Floats, counts: Ints) -> int:
    present = 0
    for value in values:
        present += value == value
    for b in range(len(limits)):
        low, high, kept = limits[b, 0], limits[b, 1], out[b]
        under = inside = 0
        for value in values:
            under += value < low
            kept[min(inside, len(kept) - 1)] = value
            inside += (value >= low) & (value <= high)
        counts[b, 0], counts[b, 1] = under, inside
    return present


@kernel
def force_errors(
    cd: Floats,
    cm: Floats,
    u: Samples,
    a: Samples,
    f: Samples,
    drag: float,
    inertia: float,
    scale: float,
    out: Floats,
) -> None:
    for i in range(len(f)):
        out[i] = scale * abs(cd[i] * drag * u[i] * abs(u[i]) + cm[i] * inertia * a[i] - f[i])

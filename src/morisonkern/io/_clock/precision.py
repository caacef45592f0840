"""How many digits the stamps hold, and how many the step deserves."""

import numpy as np

from ..._base.checks import Floats

# Stamps of more significant digits than this were not rounded for printing.
_MOST_DIGITS = 9


@np.errstate(all="ignore")
def resolution(last: Floats, first: float) -> float:
    """The size of the stamps' last digit, decimal or binary, where they are largest."""
    size = max(abs(first), float(abs(last).max()))
    single = (last.astype(np.float32) == last).all()
    floor = float(np.spacing(np.float32(size))) if single else 4 * float(np.spacing(size))
    for digit in 10.0 ** np.arange(0, -10, -1):
        if digit < 8 * floor:
            break
        # Stamps counted from a date keep that date's odd fraction of a second.
        for origin in (0.0, last[0]):
            units = (last - origin) / digit
            if abs(units - np.round(units)).max() <= 2 * floor / digit + 1e-9:
                return float(digit)
    return floor if single else max(floor, min(size * 2e-7, 0.1 * float(np.diff(last).min())))


def simplest(dt: float, tolerance: float) -> float:
    """The step or rate of fewest digits that the stamps, or a logger's float32 step, allow."""
    for digits in range(1, 13):
        for candidate in (float(f"{dt:.{digits}g}"), 1 / float(f"{1 / dt:.{digits}g}")):
            if abs(candidate / dt - 1) <= max(tolerance, 1.2e-7 if digits <= 4 else 1e-13):
                return candidate
    return float(dt)


@np.errstate(all="ignore")
def significant_digits(stamps: Floats) -> int | None:
    """The fewest digits that spell all the stamps, as in 1.0005E+03."""
    stamps = stamps[stamps != 0]
    for digits in range(3, _MOST_DIGITS + 1):
        units = stamps / last_digit(stamps, digits)
        if (abs(units - np.round(units)) < 1e-5).all():
            return digits
    return None


@np.errstate(all="ignore")
def last_digit(stamps: Floats, digits: int | None) -> Floats:
    """The size of each stamp's last significant digit or, given no digits, of its float32 bit."""
    if digits is None:
        return np.spacing(abs(stamps).astype(np.float32)).astype(np.float64)
    return 10.0 ** (np.floor(np.log10(abs(stamps)) + 1e-12) + 1 - digits)

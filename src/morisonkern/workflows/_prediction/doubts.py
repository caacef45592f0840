"""Why a predicted load may be wrong."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import counted, worded
from ..._base.member import Member, is_cylinder
from ...hydro._dispersion import (
    URSELL_LIMIT,
    breaking_warning,
    diffraction_warning,
    solve_dispersion,
)
from .._coefficient_table.tested import SAME_SHAPE, Tested, extent
from .._pipeline.settled import SettledRecord
from .coefficients import Coefficients

# Through the drag crisis, Cd can halve as the Reynolds number grows by this factor.
_FAR_REYNOLDS = 3
# A term that makes less than this share of the peak cannot spoil it much.
_LEAST_SHARE = 0.25


def _range_text(low: float, high: float) -> str:
    ends = dict.fromkeys(f"{float(f'{x:.3g}'):g}" for x in (low, high))
    return " to ".join(ends)


def outside_warning(
    coefficients: Coefficients, kc: Floats, is_outside: Floats, sizes: Floats, holds: bool
) -> Iterator[str]:
    """``kc``, ``is_outside`` and the ``sizes`` of the force have a value for each wave."""
    is_untested = coefficients.is_untested(kc)
    if not (affected := is_untested | (is_outside > 0)).any():
        return
    largest = np.argsort(-np.nan_to_num(sizes))[: math.ceil(len(kc) / 10)]
    tested = coefficients.kc_range
    cause = f"The table has no data for some of the flow, whose KC is {_range_text(*extent(kc))}"
    if is_untested.any():
        cause = (
            f"This is an extrapolation: the waves have KC {_range_text(*extent(kc))}, and the "
            f"tests had KC {_range_text(*tested)}"
        )
    remedy = "The nearest coefficients were held."
    if not holds and is_outside.any():
        remedy = (
            "The force is NaN there, and only the peaks hold the nearest coefficients. To hold "
            "them throughout, set outside to 'hold'."
        )
    # A regular wave is worked out as a train of them, whose number would mean nothing to the user.
    waves = "every wave" if affected.all() else f"{affected.sum()} of {counted(len(kc), 'wave')}"
    yield (
        f"{cause}. That affects {waves}, and {affected[largest].mean():.0%} of the tenth with the "
        f"largest forces. {remedy}"
    )


def reynolds_warning(tests: list[Tested], re: float) -> Iterator[str]:
    low, high = extent([x.re_range for x in tests])
    if re > _FAR_REYNOLDS * high or re < low / _FAR_REYNOLDS:
        yield (
            f"The peak's wave has a Reynolds number of {re:.2g}, far from the tested "
            f"{_range_text(low, high)}. Cd and Cm change with it, even at the same KC."
        )


def weak_term_warnings(
    tests: list[Tested], drag: float, inertia: float, has_both: bool
) -> Iterator[str]:
    """``drag`` and ``inertia`` are the terms' shares of the peak."""
    for name, share in (("Cd", drag), ("Cm", inertia)):
        is_known = any(getattr(x, f"{name.lower()}_identifiable") for x in tests)
        if tests and not is_known and share > _LEAST_SHARE:
            yield f"No test could determine {name} well, yet it makes {share:.0%} of the peak."
    if not has_both:
        yield "The tests gave only one of Cd and Cm, so the load lacks the other's term."


def shape_warning(tests: list[Tested], member: Member) -> Iterator[str]:
    """A coefficient belongs with the area, or the volume, that it was found with."""
    known = [x.member for x in tests if x.member is not None]
    if known and not any(_is_same_shape(member, tested) for tested in known):
        yield (
            "The coefficients were fitted on a member whose area and volume are "
            "{:.3g} and {:.3g} times a cylinder's, but this one's are {:.3g} and {:.3g} times. "
            "They hold only for the same shape, so set ".format(*_shape(known[0]), *_shape(member))
            + worded("its <area> and <volume>.")
        )
    elif not known and is_cylinder(member) and not all(x.is_round for x in tests):
        yield (
            "The coefficients were fitted on a member with its own area and volume, but this one "
            "is a cylinder. They hold only for the same shape, so set "
            + worded("its <area> and <volume>.")
        )


def _shape(member: Member, length: float | None = None) -> tuple[float, float]:
    cylinder = Member(member.diameter, length or member.length)
    return member.area / cylinder.area, member.volume / cylinder.volume


def _is_same_shape(one: Member, other: Member) -> bool:
    """A plate or a vehicle is given no length, and scales with its diameter alone."""
    if np.allclose(_shape(one), _shape(other), SAME_SHAPE, 0):
        return True
    scaled = _shape(one, one.diameter), _shape(other, other.diameter)
    return one.length == other.length == 1 and np.allclose(*scaled, SAME_SHAPE, 0)


def damping_warning(tests: list[Tested], member: Member, damping: float) -> Iterator[str]:
    if damping and any(x.member != member for x in tests):
        yield (
            f"The tests' linear damping was scaled by the density and the frontal area, to "
            f"{damping:.4g}. It need not scale so on another member."
        )


def wave_warnings(settled: SettledRecord, wave: int) -> Iterator[str]:
    """Whether Morison's equation, and the wave theory, hold for the peak's wave."""
    depth, member = settled.settings.depth or math.inf, settled.member
    height, period = (float(settled.wave_properties[x][wave]) for x in ("height", "period"))
    if math.isnan(height):
        return
    current, gravity = settled.settings.current, member.fluid.gravity
    k = float(solve_dispersion(np.array([2 * math.pi / period]), depth, current, gravity)[0])
    length = 2 * math.pi / k
    limits = diffraction_warning(member.diameter, length), breaking_warning(height, k, depth)
    yield from filter(None, limits)
    ursell = height * length**2 / depth**3
    if settled.flow.theory in ("linear", "wheeler") and ursell > URSELL_LIMIT:
        yield (
            f"The peak's wave has an Ursell number of {ursell:.3g}, over {URSELL_LIMIT}, so linear "
            "theory may understate its load. For a regular wave, set "
            + worded("[theory to 'stream'|<theory> stream].")
        )

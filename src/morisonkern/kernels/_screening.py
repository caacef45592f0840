"""The limits that screen two-point solves, and screened solves on part of a record."""

import math
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from .._base import checks, ranges
from .._base.checks import Floats, Ints, Samples
from .._base.errors import blamed
from .._base.flags import Flag
from .._base.member import Member
from .._base.signal import room_for
from ._axes import as_rows, result_count
from ._backend import select, threads_for
from ._result import Coefficients, allocate, outputs

PROCEDURES = {"endpoint": 0, "average": 1, "integral": 2}
#: The extra outputs of a screened solve, in the back ends' order.
DETAILS = ("cd_raw", "cm_raw", "u_mean", "a_mean", "f_mean", "drag_share", "inertia_share")
#: The flags that the kernels set, from the lowest bit up.
KERNEL_FLAGS = tuple(flag for flag in Flag if flag < Flag.EDGE)


@dataclass(frozen=True)
class Screen:
    """Limits past which a two-point coefficient is dropped or flagged.

    Parameters
    ----------
    force
        Both coefficients are dropped where the force is at most this fraction of the wave's peak.
    velocity, acceleration
        Cd is dropped where the velocity is under this fraction of the wave's peak, and Cm where the
        acceleration is.
    share
        The least fraction of the force that a term must carry for its coefficient to be kept.
    max_condition
        Results with a larger condition number are flagged ``ILL_CONDITIONED``.

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.Screen(force=0.2, max_condition=100).velocity
    0.1
    """

    force: float = 0.1
    velocity: float = 0.1
    acceleration: float = 0.1
    share: float = 0.1
    max_condition: float = math.inf

    def __post_init__(self) -> None:
        for name in ("force", "velocity", "acceleration", "share"):
            fraction = checks.non_negative(name, getattr(self, name))
            if fraction > 1:
                raise ValueError(f"{name} is a fraction from 0 to 1, not {fraction:g}")
            object.__setattr__(self, name, fraction)
        limit = checks.positive("max_condition", self.max_condition, infinite=True)
        object.__setattr__(self, "max_condition", limit)


def screen_text(screen: Screen | None) -> str:
    """The likes of ``0.1:0.1:0.1:0.1:inf``, as ``parse_screen`` reads them."""
    if screen is None:
        return "none"
    return ":".join(repr(limit).removesuffix(".0") for limit in astuple(screen))


def parse_screen(name: str, text: str) -> Screen | None:
    """One number is all four fractions."""
    if text.lower() == "none":
        return None
    try:
        numbers = [float(x) for x in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 4, 5):
        raise ValueError(
            blamed(name)
            + " must be none, one fraction, or FORCE:VELOCITY:ACCELERATION:SHARE[:MAX_CONDITION], "
            f"not {text!r}"
        )
    return Screen(*(numbers * 4 if len(numbers) == 1 else numbers))


def screened_part(
    flow: tuple[Samples, Samples, Samples],
    member: Member,
    screen: Screen,
    waves: Ints,
    peaks: Floats,
    *,
    ntime: int,
    procedure: str,
    stride: int,
    detailed: bool = False,
    condition: bool = True,
    out: Coefficients | None = None,
    wave_peaks: Floats | None = None,
) -> tuple[Coefficients, dict[str, Floats]]:
    """Screened solves on part of a record whose largest |u|, |a| and |f| are ``peaks``.

    ``wave_peaks`` has a row of the same for each wave, which saves the C++ back end finding them.
    """
    u, a, f, leading = as_rows(*flow)
    shape = (*leading, result_count(u.shape[-1], ntime + 1, stride))
    result = allocate(shape, condition) if out is None else out
    details: dict[str, Floats] = {name: room_for(shape) for name in DETAILS if detailed}
    select().two_point(
        u,
        a,
        f,
        member.drag_factor,
        member.inertia_factor,
        ntime,
        stride,
        PROCEDURES[procedure],
        screening_arguments(screen, waves, peaks, wave_peaks),
        (*outputs(result), *details.values()),
        threads_for(u.size),
    )
    return result, details


def count_wave_flags(
    flow: tuple[Samples, Samples, Samples],
    member: Member,
    screen: Screen | None,
    waves: Ints,
    *,
    ntime: int,
    procedure: str,
    stride: int,
) -> dict[Flag, Ints]:
    """How many of the intervals centred in each wave carry each of ``KERNEL_FLAGS``.

    ``flow`` is three series of one length, and ``waves`` are in order and lie within them.
    """
    counts = np.empty((len(KERNEL_FLAGS), len(waves)), np.int64)
    select().count_wave_flags(
        *flow,
        member.drag_factor,
        member.inertia_factor,
        ntime,
        stride,
        PROCEDURES[procedure],
        None if screen is None else _limits(screen),
        np.ascontiguousarray(waves, np.int64),
        counts,
        threads_for(len(flow[0])),
    )
    return dict(zip(KERNEL_FLAGS, counts, strict=False))


def screening_arguments(
    screen: Screen,
    waves: Ints | None,
    peaks: Floats | None = None,
    wave_peaks: Floats | None = None,
) -> tuple[Any, ...]:
    bounds = ranges.empty() if waves is None else np.ascontiguousarray(waves)
    own_peaks = None if peaks is None else np.array(peaks, np.float64, order="C")
    return _limits(screen), bounds, own_peaks, wave_peaks


def _limits(screen: Screen) -> tuple[float, ...]:
    return screen.force, screen.velocity, screen.acceleration, screen.share, screen.max_condition


def part_for(waves: Ints, first: int, last: int, ntime: int, stride: int) -> tuple[int, int, Ints]:
    """The samples that intervals ``first`` to ``last - 1`` and their waves need.

    Gives a start on the stride's grid, a stop, and those waves counted from that start.
    """
    start, stop = first * stride, (last - 1) * stride + ntime + 1
    near = ranges.overlapping(waves, start, stop)
    if len(near):
        start, stop = min(start, int(near[0, 0]) // stride * stride), max(stop, int(near[-1, 1]))
    return start, stop, near - start

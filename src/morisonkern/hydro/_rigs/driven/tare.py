"""The force of a rig itself, from a run in air.

That run shares no clock with the wet one. So its force is modelled from its own motion, and the
model is then taken off at the wet run's motion.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._base import ranges
from ...._base.checks import Floats
from ...._base.errors import blamed, worded
from ...._base.record import Record
from ...._base.signal import Signal, combined, constant, doubles, in_memory
from ....kernels._noise import roughness
from ....kernels._passes.moments import find_gaps, survey
from ....kernels._passes.ranks import usual_range
from ....kernels._passes.row_fit import fit_rows
from ....kernels._stretches import sample_of
from ..motion import Differentiator, Motion
from ..rig import Rig

# Dry friction reverses over a small range of speed, which is sought among these shares of the peak.
_REVERSAL_WIDTHS = (0.001, 0.003, 0.01, 0.03, 0.1)
# A rig is at rest, and may be stuck at any force, under this share of its speed and acceleration.
_AT_REST = 0.05
# A spring is told from a mass only if this share of the displacement's variance does not follow the
# acceleration. One period, with its ramps, gives about 1%.
_DISTINCT_SPRING = 0.05
_FEWEST_SAMPLES = 32
# The model is trusted this far past the tare's own motion, and this far from its one period.
_COVERED, _SAME_PERIOD = 1.25, 0.1
# Two masses within this share of each other may be the same one.
_SAME_MASS = 0.25
# A poor model matters if it leaves this share of the wet run's force. Fits of Morison's equation
# are called poor at the same share of the variance.
_LEAST_EXPLAINED, _NOTABLE_FORCE = 0.8, 0.1
TARE_TERMS = ("mass", "stiffness", "viscous", "friction", "zero")


class Tare(NamedTuple):
    """The load cell reads ``zero - mass·a - viscous·v - friction·tanh(v/reversal) - stiffness·z``.

    A spring that cannot be told from the mass is counted in it, and ``stiffness`` is then None.
    The rest describe the run in air: its peak ``speed`` and ``acceleration``, its ``period``, the
    share of its force's variance that is ``explained``, and the rms ``misfit`` beyond white noise.
    """

    zero: float
    mass: float
    viscous: float
    friction: float
    reversal: float
    stiffness: float | None
    speed: float
    acceleration: float
    period: float
    explained: float
    misfit: float

    def taken_off(self, force: Signal, body: Motion, displacement: Signal | None) -> Signal:
        """Its timing is the force's own, so it is never shifted by a lag."""
        if self.stiffness is None:
            displacement = constant(0.0, len(force))
        elif displacement is None:
            raise ValueError("the tare run has a body_displacement, so this run needs one too")
        spring, middle = self.stiffness or 0.0, survey(displacement).mean

        def wet_force(force: Floats, v: Floats, a: Floats, z: Floats) -> Floats:
            friction = self.viscous * v + self.friction * np.tanh(v / self.reversal)
            return force - self.zero + self.mass * a + friction + spring * (z - middle)

        return combined(wet_force, force, *body, displacement)

    def messages(self, force: Signal, body: Motion, period: float, mass: float) -> Iterator[str]:
        """What was taken off a wet run, which left that ``force``, and any doubts."""
        spring = "" if self.stiffness is None else f", a stiffness of {self.stiffness:.4g}"
        yield (
            f"The tare was taken off the force: a mass of {self.mass:.4g}{spring}, viscous "
            f"friction of {self.viscous:.3g} for each unit of speed, dry friction of "
            f"{self.friction:.3g} and a zero of {self.zero:.3g}. They explain "
            f"{self.explained:.1%} of the tare run's force."
        )
        least = _NOTABLE_FORCE * survey(force).spread
        if self.explained < _LEAST_EXPLAINED and self.misfit > least:
            yield (
                f"The tare run's force does not follow its motion: the model explains under "
                f"{_LEAST_EXPLAINED:.0%} of it. Check that run's channels and their timing."
            )
        elif -self.mass * self.acceleration > least:
            yield (
                "The tare's mass is negative. Unless the rig has a stiff spring, that run's force "
                "has the wrong sign."
            )
        for name, signal, own in (
            ("speed", body.velocity, self.speed),
            ("acceleration", body.acceleration, self.acceleration),
        ):
            if (ratio := _usual_peak(signal) / own) > _COVERED:
                yield (
                    f"The tare run does not cover this one, whose {name} is {ratio:.2g} times as "
                    f"large, over the limit of {_COVERED}. The rig's force is extrapolated."
                )
                break
        if self.stiffness is None and abs(period / self.period - 1) > _SAME_PERIOD:
            yield (
                f"The tare run does not cover this one's period of {period:.3g} s. Its own is "
                f"{self.period:.3g} s, and at one period a spring in the rig looks like less mass."
            )
        if abs(mass - self.mass) < _SAME_MASS * mass:
            yield (
                f"The mass of {mass:g} was taken off as well as the tare's {self.mass:.4g}. "
                + worded("If the member was on the rig in the tare run, leave <mass> out.")
            )


def _usual_peak(signal: Signal) -> float:
    low, high = usual_range(sample_of(signal))
    return max(-low, high)


@np.errstate(all="ignore")
def fit_tare(record: Record, period: float) -> Tare:
    """``record`` is the run in air, and ``period`` that of its motion."""
    differentiator = Differentiator(record, Rig(), in_memory, None)
    if record.force is None or (body := differentiator.body()) is None:
        raise ValueError(
            blamed("tare")
            + " needs a force, and a body_displacement or body_velocity; it has "
            + ", ".join(record.channels)
        )
    speed, acceleration = map(_usual_peak, body)
    reach = max((result.reach for result in differentiator.filters), default=0)
    gaps = find_gaps(*body, record.force, record.channels.get("body_displacement", record.force))
    edges = ranges.union(gaps, ranges.around(gaps, reach, len(record)))
    v, a, force = (doubles(x[:]) for x in (*body, record.force))
    moves = (abs(v) > _AT_REST * speed) | (abs(a) > _AT_REST * acceleration)
    used = moves & ~ranges.to_mask(edges, len(record))
    if not (period > 0 and np.count_nonzero(used) > max(_FEWEST_SAMPLES, period / record.dt)):
        raise ValueError(blamed("tare") + " needs a whole cycle of motion, clear of its ends")
    v, a, force = v[used], a[used], force[used]
    terms = [a, v]
    if record.body_displacement is not None:
        z = doubles(record.body_displacement[:])[used] - survey(record.body_displacement).mean
        if fit_rows([a, v, z], about_means=True).squares > _DISTINCT_SPRING * z.var():
            terms.append(z)
    trials = {w: np.array([np.tanh(v / (w * speed)), *terms, -force]) for w in _REVERSAL_WIDTHS}
    fits = {width: fit_rows(rows, about_means=True) for width, rows in trials.items()}
    best = fits[width := min(fits, key=lambda width: fits[width].squares)]
    friction, mass, viscous, *spring = best.coefficients.tolist()
    zero = float(force.mean() + best.coefficients @ trials[width][:-1].mean(axis=1))
    if not math.isfinite(zero):
        raise ValueError(blamed("tare") + " has values that are too large to fit")
    model = zero, mass, viscous, friction, width * speed, spring[0] if spring else None
    explained = float(1 - np.divide(best.squares, best.target_squares))
    misfit = math.sqrt(max(best.squares - roughness([best.residual]) ** 2, 0))
    return Tare(*model, speed, acceleration, period, explained, misfit)

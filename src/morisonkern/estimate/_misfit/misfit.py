"""The one step that explains a record's misfit: by noise, a fault of the rig, or real physics."""

import math
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from ..._base.checks import Floats
from ..._base.lazy import lazy
from ...hydro._rigs.sensors import load_cell_gain, ringing_cutoff
from ...kernels._passes.row_fit import fit_rows
from ...signals._filters import LowPass, approximate_gain
from .._noise.findings import MeterNoise
from .._noise.search import find_meter_noise
from .contest import Verdict, contest
from .excerpt import Excerpt
from .faults import Faults
from .meter_zero import MeterZero, find_meter_zero
from .trials import Trials

# A slow curve is a drift if its standard deviation is over this share of the force's, and if the
# terms for real physics leave most of it. With a current, those alone gave up to 4%.
_LEAST_DRIFT, _LEFT_BY_PHYSICS = 0.05, 0.7
# A filter that removes under this share of what real physics does is only imitating that. With an
# exact flow, Navier-Stokes forces gave up to 12%.
_BESIDE_PHYSICS = 0.25
# Cutoffs within this factor are neighbours in the search for noise, and give the same verdict.
_SAME_FILTER = 1.4


class Misfit:
    """Each finding is worked out when it is first asked for. With no ``excerpt``, none can be.

    The meter's noise is sought under the frequency ``highest``, unless that is None. The
    ``candidates`` are the faults that this rig can have, and ``asked`` those that the user expects.
    """

    def __init__(
        self,
        excerpt: Excerpt | None,
        highest: float | None,
        candidates: Sequence[str],
        asked: Collection[str] = (),
        longest_lag: float | None = None,
    ) -> None:
        self.excerpt, self._highest = excerpt, highest
        self._candidates, self._asked = candidates, asked
        self.seeks_noise = excerpt is not None and highest is not None
        self.longest_lag = longest_lag or (excerpt.period / 4 if excerpt else math.nan)

    @lazy
    def noise(self) -> MeterNoise | None:
        """A filter also helps where the flow is out of step with the force, so faults go first."""
        if self._apparent_noise is None and not self._asked:
            return None
        return self._apparent_noise if self._mended is None else self._mended._apparent_noise

    @lazy
    def verdict(self) -> Verdict:
        """Noise and a fault can pass for each other, so each is judged without the other."""
        if self._mended is None:
            return self._first_verdict
        noise, first = self._mended._apparent_noise, self._first_verdict
        low, high = sorted(
            x.filter.cutoff if x else math.inf for x in (noise, self._apparent_noise)
        )
        found = first if high <= _SAME_FILTER * low else self._verdict_despite(noise, first.named)
        return self._beside_ringing(found) if "ringing" in found.named else found

    @np.errstate(all="ignore")
    def _beside_ringing(self, found: Verdict) -> Verdict:
        """A resonance magnifies the model's error, which hides a shift or imitates one.

        So the shifts are judged again, on the force with its ringing taken out.
        """
        ringing = found.faults.only(["ringing"])
        names = [name for name in self._candidates if name != "ringing"]
        steady = self.without(ringing).excerpt
        shifts = Misfit(steady, self._highest, names, self._asked, self.longest_lag).verdict
        faults = shifts.faults._replace(frequency=ringing.frequency, damping=ringing.damping)
        suspects = found.suspects | shifts.suspects
        return Verdict(found.first, ("ringing", *shifts.named), faults, suspects, shifts.undecided)

    @lazy
    @np.errstate(all="ignore")
    def drift(self) -> float:
        """The standard deviation of a drifting zero over the force's, or 0 if there is none.

        On a current, coefficients that follow the waves' size leave a slow residual too.
        """
        excerpt, first = self.excerpt, self.verdict.first
        if excerpt is None or first is None or excerpt.drift is None or self.meter_zero:
            return 0.0
        size = excerpt.drift.std()
        if not size > _LEAST_DRIFT * excerpt.force.std():
            return 0.0
        # In regular waves, huge multiples of the terms for physics would fit any curve.
        if size < _slow_swing_of_drag(excerpt):
            *terms, force = first.trials.fit(self.verdict.faults, True).rows
            left = fit_rows([*terms, force + excerpt.drift], about_means=True).residual
            if not excerpt.slow_part(left).std() > _LEFT_BY_PHYSICS * size:
                return 0.0
        return float(size / excerpt.force.std())

    @np.errstate(all="ignore")
    def drift_changes(self, fits_offset: bool) -> Floats:
        """The shares by which Cd and Cm would change if an unnamed slow curve were a drift."""
        excerpt = (self._mended or self).excerpt
        if excerpt is None or excerpt.drift is None or self.drift or self.meter_zero:
            return np.zeros(2)
        *terms, force = excerpt.rows(excerpt.unfiltered)
        rows = [*terms, force + excerpt.drift]
        within_waves = fit_rows([row - excerpt.slow_part(row) for row in rows])
        as_it_is = fit_rows(rows, about_means=fits_offset)
        return abs(within_waves.coefficients / as_it_is.coefficients - 1)

    @lazy
    @np.errstate(all="ignore")
    def meter_zero(self) -> MeterZero | None:
        """It is judged without the other faults, and through the noise's filter."""
        excerpt = (self._mended or self).excerpt
        if excerpt is None or not excerpt.setup.has_meter:
            return None
        return find_meter_zero(excerpt, self.noise)

    @np.errstate(all="ignore")
    def lag_scan(self) -> tuple[Floats, Floats]:
        """Trial lags, and the rms residual at each over the force's standard deviation."""
        if (first := self.verdict.first) is None:
            return np.empty(0), np.empty(0)
        lags, squares = first.trials.scan_shifts(first.base, self.longest_lag)
        return lags, np.sqrt(squares / first.yardstick.force_squares)

    @np.errstate(all="ignore")
    def without(self, faults: Faults) -> "Misfit":
        """The misfit that is left once those faults are undone."""
        if self.excerpt is None or faults == Faults():
            return self
        frequency, force_gain = self.excerpt.frequency, None
        if math.isfinite(faults.frequency):
            past = frequency / ringing_cutoff(faults.frequency, self.excerpt.period) - 1
            rolled_off = np.cos(np.pi / 2 * np.clip(past, 0, 1)) ** 2
            force_gain = rolled_off / load_cell_gain(frequency / faults.frequency, faults.damping)
        flow_gain = faults.shift_gain(frequency, self.excerpt.travel_numbers)
        excerpt = self.excerpt.through(flow_gain, force_gain)
        return Misfit(excerpt, self._highest, self._candidates, (), self.longest_lag)

    @lazy
    def _mended(self) -> "Misfit | None":
        verdict = self._first_verdict
        return self.without(verdict.faults) if verdict.named else None

    @lazy
    def _first_verdict(self) -> Verdict:
        return self._verdict_despite(self._apparent_noise)

    @np.errstate(all="ignore")
    def _verdict_despite(self, noise: MeterNoise | None, favoured: Sequence[str] = ()) -> Verdict:
        if (excerpt := self.excerpt) is None:
            return Verdict()
        trials = Trials(excerpt, None if noise is None else _gain(excerpt, noise.filter))
        return contest(trials, noise, self._candidates, self._asked, self.longest_lag, favoured)

    @lazy
    @np.errstate(all="ignore")
    def _apparent_noise(self) -> MeterNoise | None:
        """What a filter takes for noise, unless real physics does the same for the fit."""
        if self.excerpt is None or self._highest is None:
            return None
        return find_meter_noise(self.excerpt, self._highest, partial(_is_physics, self.excerpt))


def _slow_swing_of_drag(excerpt: Excerpt) -> float:
    """The largest slow curve that real physics can leave. Simulated forces left up to 80% of it.

    Cd may follow the waves' size, and a current that the sensor misses acts through the speed.
    """
    drag = excerpt.plain.coefficients[0] * excerpt.terms(excerpt.unfiltered)[0]
    sizes = excerpt.wave_sizes(excerpt.unfiltered)
    return float(max(excerpt.slow_part(x * sizes).std() for x in (drag, abs(drag))) / sizes.mean())


def _is_physics(excerpt: Excerpt, low_pass: LowPass, share: float, gain: float) -> bool:
    """Whether real physics explains the ``gain`` from that share of a filter's effect."""
    # Real physics cannot remove more than the filter has left, so a large gain is the filter's own.
    # Stopping here saves an eighth of the benchmark's short record with turbulence.
    if gain > _BESIDE_PHYSICS * (1 - gain) and share == 1:
        return False
    both = Trials(excerpt), Trials(excerpt, 1 - share * (1 - _gain(excerpt, low_pass)))
    rough, smooth = (trials.fit(Faults()).squares for trials in both)
    # If most of the gain is lost here, it came from above all that the thinned samples hold.
    if not smooth < (1 - gain / 2) * rough:
        return False
    real_rough, real_smooth = (trials.fit(Faults(), True).squares for trials in both)
    by_filter = max(rough - smooth, real_rough - real_smooth)
    return by_filter < _BESIDE_PHYSICS * (smooth - real_smooth)


def _gain(excerpt: Excerpt, low_pass: LowPass) -> Floats:
    return approximate_gain(low_pass, excerpt.dt, excerpt.thinned_frequency)

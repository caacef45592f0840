"""A flow's whole-record fit, and how far it can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.flags import Flag
from ..._base.lazy import lazy
from ...estimate._diagnosis import warnings
from ...estimate._diagnosis.fault_sentences import meter_zero_warning
from ...estimate._methods import BY_WAVES
from ...estimate._misfit.linear_damping import (
    fitted_damping_warnings,
    linear_term,
    unfitted_damping_warning,
)
from ...estimate._noise.correction import (
    fit_despite_noise,
    relative_bias,
    widened,
    with_coefficients,
)
from ...estimate._noise.decay import fit_decay
from ...estimate._noise.findings import NO_EFFECT, NoiseEffect
from ...estimate._repeats import do_repeat
from ...estimate._result import Fit, judged_for
from ...estimate._timing import Timing, timing
from ...estimate._whole_record import LinearTerm, WholeRecord
from ...estimate._zero_errors import is_nearly_steady, sums_for_zero, zero_rule
from ...hydro._rigs.flow import Flow
from .corrections import Corrected
from .settings import Settings

# A record of more periods than this is fitted without first being split into waves.
_PLENTY_OF_PERIODS = 4096
# With this many waves, a fit has the most groups whichever signal they are counted in.
_PLENTY_OF_WAVES = 100


class WholeFit:
    """Only plain least squares, with no filter chosen, is corrected for the meter's ``noise``.

    Any other choice keeps its own definition, and has the bias in its error bars.
    """

    def __init__(self, corrected: Corrected, waves: Ints | None) -> None:
        self.corrected, self._waves = corrected, waves
        self._flow, self._settings = corrected.flow, corrected.settings
        self.noise, self.removed_noise = corrected.noise, corrected.removed_noise
        self._zero = zero_rule(self._flow, self._settings.force_offset)

    @staticmethod
    def needs_waves(flow: Flow, settings: Settings) -> bool:
        """Most methods use them only to size the groups for the errors, of which a long record
        has the most anyway. That saves a seventh of the benchmark's Cd and Cm of 1e7 samples.
        """
        is_long = ranges.size(flow.usable) * flow.dt > _PLENTY_OF_PERIODS * flow.period
        return settings.method in BY_WAVES or not is_long

    @property
    def noise_effect(self) -> NoiseEffect:
        """What the noise that is still in the flow does to least squares."""
        if self.noise is None:
            return NO_EFFECT
        return self.noise.filtered if self.removed_noise else self.noise.unfiltered

    @property
    def noise_squares(self) -> float:
        """The mean squared residual that this noise causes in the force along the waves."""
        if self.removed_noise is not None:
            return self.removed_noise.residual_squares
        excerpt = self.corrected.misfit.excerpt
        return 0.0 if excerpt is None else self.noise_effect.residual_share * excerpt.plain.squares

    @lazy
    def _sums(self) -> WholeRecord:
        flow, settings = self._flow, self._settings
        # Groups are sized by the velocity's waves, which may not be those of the elevation.
        period = None
        if self._waves is None:
            period = flow.period / flow.dt
        elif len(self._waves) > (0 if flow.wave_signal is flow.u else _PLENTY_OF_WAVES):
            period = ranges.size(self._waves) / len(self._waves)
        cycles = self._waves if self._waves is not None and do_repeat(self._waves) else None
        return WholeRecord(
            flow.components, flow.member, flow.usable, settings.weight_power, period, cycles
        )

    @lazy
    def fit(self) -> Fit:
        method = self._settings.method
        fit = self._sums.fit(method, self._waves)
        is_plain = (method, self._settings.weight_power) == ("least_squares", 0)
        if is_plain and self._flow.channels.is_free_decay:
            fit = with_coefficients(fit, *fit_decay(self._flow, False)[:2])
        elif is_plain and self.removed_noise:
            fit = self.allow_for_noise(fit, self._flow.usable)
        elif self.noise is not None:
            fit = widened(fit, self.noise_effect)
        cd_error, cm_error = self._errors_of_corrected(fit.cd_stderr, fit.cm_stderr)
        return judged_for(self._flow.member, replace(fit, cd_stderr=cd_error, cm_stderr=cm_error))

    def _errors_of_corrected(self, cd_error: float, cm_error: float) -> list[float]:
        """A fit takes the flow's corrections as known, but some were found from this record."""
        errors = [cd_error, cm_error]
        if self._zero in ("fit", "drift") and not self._flow.channels.is_free_decay:
            errors = list(map(max, errors, self._sums_for_zero.with_zero().errors))
        if self.fitted_damping is not None:
            errors[0] = max(errors[0], self.fitted_damping.cd_stderr)
        for shift in self.corrected.found_shifts:
            errors = np.hypot(errors, shift.coefficient_errors).tolist()
        return errors

    @lazy
    def _sums_for_zero(self) -> WholeRecord:
        is_plain = self._zero != "drift" and self._flow.cross is None
        return self._sums if is_plain else sums_for_zero(self._flow, self._zero)

    @lazy
    def fitted_damping(self) -> LinearTerm | None:
        """Its errors, if the linear damping was fitted. The flow has lost the damping itself."""
        is_fitted = self._settings.linear_damping == "fit"
        return linear_term(self._flow, self._sums_for_zero, self._zero) if is_fitted else None

    def allow_for_noise(self, plain: Fit, samples: Ints) -> Fit:
        """Corrects the plain least-squares fit of those samples."""
        flow, noise = self._flow, self.removed_noise
        if noise is None:
            return plain
        period = flow.period / flow.dt
        return fit_despite_noise(plain, flow.components, flow.member, samples, period, noise)

    @lazy
    def timing(self) -> Timing:
        flow = self._flow
        if flow.channels.is_free_decay:  # Its one channel cannot be out of step.
            return Timing()
        kinematics = flow.u, flow.a, *flow.rig_forces[:1]
        return timing(kinematics, flow.member, flow.usable, flow.period / flow.dt, self.fit)

    def warnings(self) -> Iterator[str]:
        flow, fit = self._flow, self.fit
        yield from warnings.fit_warnings(fit, self._settings.method)
        if self.fitted_damping is not None:
            yield from fitted_damping_warnings(self.fitted_damping, fit)
        if self.noise is not None:
            bias = relative_bias(fit, self.noise_effect)
            yield from warnings.noise_warnings(self.noise, self.removed_noise is not None, bias)
        elif not self.could_look:
            yield from warnings.unsearched_noise_warning(flow)
        # The search for noise has judged the automatic filter, if the force follows the flow.
        is_judged = self.corrected.misfit.seeks_noise and self._settings.filter is None
        is_vouched_for = is_judged and fit.r_squared >= warnings.LEAST_R_SQUARED
        if not (is_vouched_for or self.removed_noise) and flow.acceleration_source != "none":
            yield from warnings.filter_warning(flow, fit)

    @property
    def could_look(self) -> bool:
        """Whether the record allowed a search for noise and for faults, or needed none."""
        is_steady = self._flow.acceleration_source == "none" or bool(
            self.fit.flags & Flag.DRAG_ONLY
        )
        return self.corrected.misfit.excerpt is not None or is_steady

    def symptoms(self) -> Iterator[str]:
        """The warnings that a fault of the rig, or a wrong theory, may be the cause of."""
        flow, sums, settings = self._flow, self._sums, self._settings
        mass = settings.mass or (flow.channels.tare.mass if flow.channels.tare else 0.0)
        yield from warnings.relation_warnings(self.fit, sums.explained_share(), flow, mass)
        if is_nearly_steady(flow):
            return
        if flow.rig_forces and not flow.is_u_equivalent and self.fitted_damping is None:
            yield from unfitted_damping_warning(sums, self.fit, flow)
        if zero := self.corrected.misfit.meter_zero:
            yield meter_zero_warning(zero, flow)
            return
        rms = math.sqrt(sums.mean("ff"))
        yield from warnings.offset_warning(sums, rms, flow, self.fitted_damping is not None)
        if flow.cross is not None:
            period = flow.period / flow.dt if flow.period > 0 else None
            cross = WholeRecord(flow.cross, flow.member, flow.usable, period=period)
            yield from warnings.offset_warning(cross, rms, flow)

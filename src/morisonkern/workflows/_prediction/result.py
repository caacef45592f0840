"""A predicted load."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from ..._base.checks import FlagBits, Floats
from ..._base.member import Member
from ..._base.serialise import plain

_SUMMARY = (
    *("peak_force", "peak_force_interval", "peak_time", "peak_moment", "peak_moment_interval"),
    *("pivot", "point_of_action", "mne", "rmse", "member", "conditions", "warnings"),
)


class _Samples(NamedTuple):
    force: Floats
    cd: Floats
    cm: Floats
    flags: FlagBits


class Prediction(_Samples):
    """The load that ``predict_force`` gives. It unpacks as ``force, cd, cm, flags``.

    Attributes
    ----------
    force : array
        The water's force on the member at each sample, in N. It is NaN where the flow is missing,
        and outside the tested range unless the nearest values are held.
    cd : array
        The drag coefficient at each sample.
    cm : array
        The inertia coefficient at each sample.
    flags : array
        The bits of ``Flag`` that qualify each sample, such as ``OUTSIDE_TABLE`` and ``EDGE``.
    time : array
        The time of each sample, in s.
    moment : array or None
        The moment about the ``pivot`` in N·m, if the flow came from the elevation.
    measured : array or None
        The record's own force in N, if it has one.
    peak_force : float
        The largest size of the force, in N. Waves outside the tested range always count, with the
        nearest coefficients. It is NaN if the record has a gap, which could hide the largest wave.
    peak_force_interval : (float, float)
        Its 95% interval, from the random error of the coefficients alone. It is NaN if that error
        is not known.
    peak_time : float
        When that peak comes, in s.
    peak_moment : float
        The largest size of the moment, in N·m, or NaN if there is none.
    peak_moment_interval : (float, float)
        Its 95% interval.
    pivot : float
        The level in m that the moment is about.
    point_of_action : float
        The level in m at which the peak force acts.
    mne : float
        Naghipour's mean error of the peaks in the higher waves, in percent of the measured peak. It
        is positive if they are under-predicted, and NaN if no force was measured.
    rmse : float
        The root mean square error of the same peaks, in percent.
    member : Member
        What the force is on, with the length that was used.
    conditions : dict
        The ``theory``, ``depth``, ``z``, ``span`` and ``current`` that were used, and the ``kc``,
        ``re``, ``cd`` and ``cm`` of the peak's wave. It also has the ``tested_kc``, the
        ``linear_damping`` and, in words, how the ``coefficients`` were chosen.
    warnings : list of str
        Why the load may be less sure than it seems.
    """

    # The four fields of the tuple, listed here too so that the class shows all of its attributes.
    force, cd, cm, flags = (vars(_Samples)[name] for name in _Samples._fields)
    time: Floats | None = None
    moment: Floats | None = None
    measured: Floats | None = None
    peak_force = peak_time = peak_moment = pivot = point_of_action = mne = rmse = math.nan
    peak_force_interval = peak_moment_interval = (math.nan, math.nan)
    member: Member | None = None
    conditions: Mapping[str, Any] = MappingProxyType({})
    warnings: Sequence[str] = ()

    def __repr__(self) -> str:
        peaks = [("force", self.peak_force, self.peak_force_interval)]
        if self.moment is not None:
            peaks.append(("moment", self.peak_moment, self.peak_moment_interval))
        lines = [
            f"Peak {name} {peak:.5g}" + (f" (95%: {low:.5g} to {high:.5g})" if low < high else "")
            for name, peak, (low, high) in peaks
        ]
        return "\n".join(lines + [f"Warning: {x}" for x in self.warnings])

    def summary(self) -> dict[str, Any]:
        """All but the arrays.

        Returns
        -------
        dict
            Plain values that strict JSON can hold, with None for NaN.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> wave = mk.simulate(pile, regular=True, height=4, duration=90)
        >>> round(mk.workflows.predict_force((1.2, 1.8), wave, pile).summary()["peak_force"], -2)
        500.0
        """
        return plain({name: getattr(self, name) for name in _SUMMARY})

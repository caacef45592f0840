"""Finds the statistics of a record's intervals in one pass, without keeping the intervals.

A few of them are solved first, to bracket each quantile. The pass then keeps only what lies in the
brackets, while the results are still in the cache. This is a short cut: without it, the benchmark's
sweep takes about 25% longer.
"""

import numpy as np

from ..._base.checks import Floats, Samples
from ...kernels._axes import result_count
from ...kernels._passes.moments import moments
from ...kernels._screening import screened_part, screening_arguments
from ...kernels._selection import SAMPLE_STEP, QuantileBrackets, force_errors, sift_intervals
from ...kernels._two_point import two_point
from .._pipeline.settings import Settings
from .._pipeline.settled import SettledRecord
from .._quantile_sketch import QuantileSketch
from .cell_statistics import LOST, CellStatistics

_QUARTILES, _MEDIAN = (0.25, 0.5, 0.75), (0.5,)


class OnePassStatistics:
    """``arrays`` are the whole u, a and f. The other two are as in a sweep's force error."""

    def __init__(
        self,
        settled: SettledRecord,
        arrays: tuple[Samples, Samples, Samples],
        horizon: int,
        error_scale: float,
    ) -> None:
        self._arrays, self._horizon, self._error_scale = arrays, horizon, error_scale
        self._member, self._waves, self._peaks = settled.member, settled.waves, settled.flow.peaks
        peaks = [moments(values, self._waves).peak for values in arrays]
        self._wave_peaks = np.ascontiguousarray(np.nan_to_num(peaks).T)

    def statistics(self, settings: Settings) -> CellStatistics | None:
        """None if there are too few results for brackets, or if one missed."""
        all_brackets = []
        levels = _QUARTILES, _QUARTILES, _MEDIAN, _MEDIAN
        for sample, own_levels in zip(self._samples(settings), levels, strict=True):
            if (brackets := QuantileBrackets.placed_by(sample, own_levels)) is None:
                return None
            all_brackets.append(brackets)
        screening = None
        if settings.screen is not None:
            screening = screening_arguments(
                settings.screen, self._waves, self._peaks, self._wave_peaks
            )
        counts = sift_intervals(
            self._arrays,
            self._member,
            screening,
            all_brackets,
            ntime=settings.ntime,
            procedure=settings.procedure,
            stride=settings.stride,
            ahead=settings.ntime + self._horizon,
            error_scale=self._error_scale,
            lost=LOST,
        )
        sketches = []
        for brackets, count in zip(all_brackets, counts.present, strict=True):
            if (points := brackets.quantiles(count)) is None:
                return None
            sketches.append(QuantileSketch.without_ends(count, points))
        cd, cm, condition, error = sketches
        whole = (
            result_count(len(self._arrays[0]), settings.ntime + 1, settings.stride) - counts.lost
        )
        return CellStatistics(condition.count, whole, counts.negative, cd, cm, condition, error)

    def _samples(self, settings: Settings) -> tuple[Floats, ...]:
        """The Cd, Cm, condition number and force error of one interval in every SAMPLE_STEP."""
        arrays, member, stride = self._arrays, self._member, settings.stride * SAMPLE_STEP
        options = {"stride": stride, **settings.solve}
        if settings.screen is None:
            some = two_point(*arrays, member, **options)
        else:
            screening = settings.screen, self._waves, self._peaks
            some, _ = screened_part(
                arrays, member, *screening, wave_peaks=self._wave_peaks, **options
            )
        ahead = [values[settings.ntime + self._horizon :: stride] for values in arrays]
        room = np.empty(len(some.cd))
        errors = force_errors(some.cd, some.cm, ahead, member, self._error_scale, room)
        return some.cd, some.cm, some.condition, errors

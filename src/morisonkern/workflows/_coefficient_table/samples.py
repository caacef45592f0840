"""The terms and the force at each sample, with its parameters, for a least-squares table."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.flags import Flag
from ..._base.signal import spans
from ..._store.parts import Columns
from ..._store.reading import Results
from ...hydro._parameters import PARAMETERS, resolve
from ...kernels._passes.row_fit import fit_rows
from ...signals._waves import wave_of
from .._analysis import Analysis, settled_record
from .._campaign.result import Campaign
from .._pipeline.parameter_columns import ParameterColumns
from .._pipeline.settled import SettledRecord
from .._pipeline.tables import wave_rows
from .result_rows import row_batches

_OF_INTERVALS = [
    "cd_raw",
    "cm_raw",
    "u_mean",
    "a_mean",
    "f_mean",
    "drag_share",
    "inertia_share",
    "wave",
    "time",
]


class Samples(NamedTuple):
    """``batches()`` goes through columns ``x``, ``y``, ``f``, ``wave``, ``time`` and the
    parameters.

    ``noise_share`` is the part of the residual that the meter's noise causes.
    """

    batches: Callable[[], Iterable[Columns]]
    noise_share: float = 0.0


def samples_of(results: Any, names: list[str]) -> Samples | None:
    """None for a DataFrame that holds coefficients, and not what they were solved from."""
    share = 0.0
    if isinstance(results, Analysis):
        settled = settled_record(results)
        share = settled.whole.noise_effect.residual_share
        if set(names) <= set(PARAMETERS):
            return Samples(lambda: _of_record(settled, names), share)
    elif isinstance(results, Results):
        noises = (
            entry.get("settled", {}).get("velocity_noise") for entry in results.manifest["sources"]
        )
        shares = [noise["residual_share"] if noise else 0.0 for noise in noises]
        share = float(np.mean(shares)) if shares else 0.0
    elif isinstance(results, Campaign) or not set(_OF_INTERVALS) <= set(results.columns):
        return None
    intervals = row_batches(results, "intervals", [*names, *_OF_INTERVALS])
    return Samples(lambda: map(_of_intervals, intervals()), share)


def parameters_at(
    settled: SettledRecord, columns: ParameterColumns, names: Iterable[str], start: int, stop: int
) -> Columns:
    """At each sample. Those that need coefficients take the whole record's."""
    positions = np.arange(start, stop, dtype=np.float64)
    found = columns.at(resolve(names, settled.available), positions, settled.fit.cd, settled.fit.cm)
    if "phase" in found:
        found["phase"] = settled.crossings.phase(start, stop)
    return found


def _of_record(settled: SettledRecord, names: list[str]) -> Iterator[Columns]:
    columns = ParameterColumns(settled, wave_rows(settled, slice(None)))
    for start, stop in spans(len(settled)):
        rows = parameters_at(settled, columns, names, start, stop)
        rows["time"] = settled.start + settled.dt * np.arange(start, stop)
        rows["wave"] = wave_of(settled.waves, np.arange(start, stop))
        usable = ranges.to_mask(settled.flow.usable - start, stop - start)
        for x, y, f in settled.flow.terms(start, stop):
            yield {
                name: values[usable] for name, values in {**rows, "x": x, "y": y, "f": f}.items()
            }


@np.errstate(all="ignore")
def _of_intervals(rows: Columns) -> Columns:
    """An interval's means obey the equation too, and its shares hold the two terms."""
    f, cd, cm = rows["f_mean"], rows["cd_raw"], rows["cm_raw"]
    y = np.copysign(rows["inertia_share"] * f / cm, rows["a_mean"])
    of_mean_velocity = np.copysign(rows["drag_share"] * f / cd, rows["u_mean"])
    # The raw solve meets both of its rows, and so their mean. For the endpoint procedure that
    # gives the mean of x exactly, which x of the mean velocity is not. The better fit tells which.
    mean_of_rows = (f - cm * y) / cd
    kept = np.isfinite(of_mean_velocity + mean_of_rows + y + f) & (
        rows["flags"] & Flag.EDGE.value == 0
    )

    def misfit(x: Any) -> float:
        return fit_rows([x[kept], y[kept], f[kept]]).squares

    terms = {"x": min(mean_of_rows, of_mean_velocity, key=misfit), "y": y, "f": f}
    return {name: values[kept] for name, values in (rows | terms).items()}

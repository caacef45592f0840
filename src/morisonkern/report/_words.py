"""Results in sentences, for the page and the terminal alike."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._base.flags import Flag
from ..estimate._diagnosis.sentences import dependence_sentences
from ..signals._filters import Harmonics, LowPass
from ..workflows import CoefficientTable
from ..workflows._analysis import Analysis

COMPARISON = {
    "method": "method",
    "weight_power": "power",
    "cd": "Cd",
    "cd_std": "σ Cd",
    "cm": "Cm",
    "cm_std": "σ Cm",
    "mne": "MNE %",
    "rmse": "RMSE %",
}


def coefficient_text(analysis: Analysis, name: str) -> str:
    value, error = getattr(analysis, name), 1.96 * getattr(analysis, f"{name}_stderr")
    if math.isnan(value):
        return f"{name.title()} is not identifiable"
    doubt = "" if getattr(analysis.fit, f"{name}_identifiable") else " (not to be trusted)"
    if not 1e-3 < abs(value) < 1e5 or not error < 1e5:
        interval = f" ± {error:.2g}" if math.isfinite(error) else ""
        return f"{name.title()} = {value:.4g}{interval}{doubt}"
    digits = 3 if error >= 0.001 else 4
    return f"{name.title()} = {value:.{digits}f} ± {max(error, 1e-4):.{digits}f}{doubt}"


def compared_methods(analysis: Analysis) -> list[dict[str, Any]]:
    return analysis.compare_methods().reset_index().to_dict("records")


def timing_text(analysis: Analysis) -> list[str]:
    """What stands beside the error bars: a timing error, which they do not cover."""
    cd, cm = analysis.cd_per_degree, analysis.cm_per_degree
    if not math.isfinite(cd + cm):
        return []
    seconds = analysis.settled["peak_period"] / 360
    return [
        f"Each degree of timing error ({seconds:.2g} s) moves Cd by {abs(cd):.2g} and Cm by "
        f"{abs(cm):.2g}."
    ]


def table_verdict(table: CoefficientTable) -> list[str]:
    if not table.varies:
        return [
            "The cells hold medians. Those of two-point solves are biased where a term is small."
        ]
    parameters = " and ".join(table.parameters)
    return dependence_sentences(table.varies, table.shares_cm, parameters)


def facts(analysis: Analysis) -> Iterator[str]:
    fit, settled, summary = analysis.fit, analysis.settled, analysis.summary()
    yield (
        f"By {summary['method'].replace('_', ' ')}, with 95% intervals. R² is "
        f"{fit.r_squared:.3f}, Dean's ratio {fit.dean_ratio:.3g} and Cf {fit.cf:.3g}."
    )
    yield (
        f"{summary['samples']} samples at {1 / summary['dt']:g} Hz hold {summary['waves']} whole "
        "waves."
    )
    through = f" through {_filter_text(settled['filter'])}" if settled["filter"] else ""
    kept = settled["variance_kept"]
    through += f", which keeps {kept:.1%} of the variance" if kept and math.isfinite(kept) else ""
    yield {
        "measured": "The acceleration is the measured one.",
        "differentiated": f"The acceleration is differentiated{through}.",
        "none": "The flow is the steady current.",
    }.get(settled["acceleration"], f"The flow is from the elevation by linear theory{through}.")
    state = "filtered" if settled["velocity_filtered"] else "not filtered"
    if settled["acceleration"] != "none":
        yield f"The velocity in the drag term is {state}."
    if noise := settled["velocity_noise"]:
        yield (
            f"The velocity has noise that the force does not feel: {noise['removed']:.1%} of its "
            f"standard deviation above the waves, and about {noise['in_band']:.1%} among them."
        )
    if settled["heading"] is not None:
        yield _directions_text(analysis)
    if analysis.excerpt.force is None:
        yield "The moment was fitted. The force shown is that moment over the span's mean arm."
    if math.isfinite(analysis.point_of_action):
        yield f"The force acts at a level of {analysis.point_of_action:.4g}."
    if settled["level_follows_tide"]:
        yield "The waves were counted about a level that follows a tide or a drift."
    if settled["lag"]:
        yield f"The kinematics are shifted, for a force that is {settled['lag']:.4g} s late."
    intervals = analysis.arrays("intervals") if "intervals" in analysis.settings["tables"] else {}
    if intervals and len(flags := intervals["flags"]):
        shares = [
            np.count_nonzero(~np.isnan(intervals[name])) / len(flags) for name in ("cd", "cm")
        ]
        negative = np.count_nonzero(flags & Flag.NEGATIVE_CD.value) / len(flags)
        yield (
            f"Of {len(flags)} two-point intervals, {shares[0]:.0%} keep a Cd and {shares[1]:.0%} a "
            f"Cm; {negative:.1%} keep a negative Cd."
        )


def _directions_text(analysis: Analysis) -> str:
    heading, record = analysis.settled["heading"], analysis.excerpt
    line = f"go toward {heading:z.0f}°"
    if record.elevation is None and record.vertical_velocity is None:
        line = f"run along {(heading + 90) % 180 - 90:z.0f}°"
    forces = "Both forces were fitted" if record.cross_force is not None else "One force was fitted"
    return f"The waves {line}, anticlockwise from x. {forces}, to the flow normal to the member."


def _filter_text(chosen: Any) -> str:
    if isinstance(chosen, LowPass):
        return f"a low-pass at {chosen.cutoff:g} Hz"
    if isinstance(chosen, Harmonics):
        return f"{chosen.count} harmonics of {chosen.period:.5g} s"
    return f"a brick wall at {chosen.frequency:g} Hz"


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as pairs of name and text, without those that are unset."""
    for name, value in values.items():
        if isinstance(value, Mapping) and any(isinstance(x, Mapping) for x in value.values()):
            yield from flattened(value, f"{prefix}{name} ")
        elif value is not None and value != [] and value != {}:
            yield prefix + name, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        parts = ((name, x) for name, x in value.items() if x is not None)
        return ", ".join(_text(x) if name == "type" else f"{name} {_text(x)}" for name, x in parts)
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return f"{value:.8g}" if isinstance(value, float) else str(value)

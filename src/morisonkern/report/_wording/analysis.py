"""An analysis in sentences."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.errors import counted
from ..._base.flags import Flag
from ...hydro._rigs.rig import THEORIES
from ...signals._filters import Harmonics, LowPass
from ...workflows._analysis import Analysis, stated_uncertainty
from .numbers import INTERVAL, intervals_text, rounded, with_interval

_DYNAMIC_UNITS = {
    "SI": (" kg", " N·s/m", " N·s²/m²"),
    "US": (" slug", " lbf·s/ft", " lbf·s²/ft²"),
}


def _half_width(analysis: Analysis, name: str) -> float:
    stated = stated_uncertainty(analysis)
    return getattr(stated, name) if stated else INTERVAL * getattr(analysis, f"{name}_stderr")


def error_budget(analysis: Analysis) -> tuple[list[str], list[list[str]]] | None:
    """The header and rows of what each error adds, if the instruments' limits were given."""
    if (stated := stated_uncertainty(analysis)) is None:
        return None
    limits = {
        name: f"{limit:g} s" if name == "timing" else f"{100 * limit:g}%"
        for name, limit in stated.limits.items()
    }
    rows = [
        [name, limits.get(name, ""), *("" if math.isnan(x) else f"{x:.4f}" for x in widths)]
        for name, widths in {**stated.contributions, "combined": (stated.cd, stated.cm)}.items()
    ]
    return ["error", "limit", "± Cd", "± Cm"], rows


def analysis_warnings(analysis: Analysis) -> list[str]:
    stated = stated_uncertainty(analysis)
    return [*analysis.warnings, *(stated.warnings if stated else ())]


def coefficient_text(analysis: Analysis, name: str) -> str:
    value, error = getattr(analysis, name), _half_width(analysis, name)
    if math.isnan(value):
        return f"{name.title()} is not identifiable"
    doubt = "" if getattr(analysis.fit, f"{name}_identifiable") else " (not to be trusted)"
    return f"{name.title()} = {with_interval(value, error)}{doubt}"


def basis(analysis: Analysis) -> Iterator[str]:
    """What stands beside the error bars: what they are, and the faults that they leave out."""
    if math.isnan(analysis.cd) and math.isnan(analysis.cm):
        return
    method, waves = analysis.settings["method"].replace("_", " "), len(analysis.wave_bounds)
    over = f" over {counted(waves, 'wave')}" if waves else ""
    r_squared = analysis.fit.r_squared
    # A steady force has no changes for the fit to explain.
    is_telling = math.isfinite(r_squared) and not analysis.fit.flags & Flag.DRAG_ONLY
    quality = f" R² is {r_squared:.3f}." if is_telling else ""
    intervals = intervals_text(stated_uncertainty(analysis) is not None)
    yield f"By {method}{over}, with {intervals}.{quality}"
    if others := " ".join(_other_results(analysis)):
        yield others
    cd, cm = analysis.cd_per_degree, analysis.cm_per_degree
    if math.isfinite(cd + cm):
        seconds = analysis.settled["peak_period"] / 360
        yield (
            f"Each degree of timing error ({rounded(seconds, 2)} s) moves Cd by "
            f"{rounded(abs(cd), 2)} and Cm by {rounded(abs(cm), 2)}."
        )
    if analysis.caveat:
        yield analysis.caveat


def _other_results(analysis: Analysis) -> Iterator[str]:
    """A driven member's coefficients as a simulator takes them, and a measured lift's."""
    record, member = analysis.excerpt, analysis.member
    mass, linear, quadratic = _DYNAMIC_UNITS.get(analysis.units or "", ("", "", ""))

    # The limits move these otherwise than they move Cd and Cm: density, for one, not at all.
    scope = ", by the fit's error alone" if stated_uncertainty(analysis) else ""

    def stated(name: str, error: float, unit: str) -> Iterator[str]:
        if text := with_interval(getattr(analysis, name), INTERVAL * error):
            yield f"The {name.replace('_', ' ')} is {text}{unit}{scope if '±' in text else ''}."

    if record.body_displacement is not None or record.body_velocity is not None:
        yield from stated("added_mass", analysis.cm_stderr * member.inertia_factor, mass)
        yield from stated("quadratic_damping", analysis.cd_stderr * member.drag_factor, quadratic)
    if analysis.linear_damping:
        yield from stated("linear_damping", analysis.linear_damping_stderr, linear)
    if record.lift is not None and (lift := analysis.summary())["cl_rms"] is not None:
        ratio = lift["frequency_ratio"]
        shedding = f", at {ratio:.2g} times the flow's frequency" if ratio else ""
        yield (
            f"The lift coefficient is {lift['cl_rms']:.3g} rms and {lift['cl_max']:.3g} at its "
            f"peak{shedding}."
        )


def columns_text(analysis: Analysis) -> Iterator[str]:
    """The columns whose names do not already say what they were read as."""
    read = [
        f"{column!r} as {channel.replace('_', ' ')}"
        for channel, column in analysis.excerpt.columns.items()
        if str(column).partition("[")[0].strip().lower() != channel
    ]
    if read:
        yield f"Read {', '.join(read)}."


def rig_findings(analysis: Analysis) -> Iterator[str]:
    """What was found besides the coefficients, for the rigs that have it."""
    if analysis.settled["heading"] is not None:
        yield _directions_text(analysis)
    if analysis.excerpt.force is None and analysis.excerpt.moment is not None:
        yield "The moment was fitted. The force shown is that moment over the span's mean arm."
    if math.isfinite(analysis.point_of_action):
        yield f"The force acts at a level of {analysis.point_of_action:.4g}."


def workings(analysis: Analysis) -> Iterator[str]:
    """How the record was treated."""
    fit, settled, summary = analysis.fit, analysis.settled, analysis.summary()
    yield f"The record has {summary['samples']} samples at {1 / summary['dt']:g} Hz."
    if math.isfinite(fit.dean_ratio + fit.cf):
        yield (
            f"Dean's ratio of drag to inertia is {fit.dean_ratio:.3g}, and the total force "
            f"coefficient Cf is {fit.cf:.3g}."
        )
    through = f" through {_filter_text(settled['filter'])}" if settled["filter"] else ""
    kept = settled["variance_kept"]
    through += f", which keeps {kept:.1%} of the variance" if kept and math.isfinite(kept) else ""
    theory = THEORIES.get(settled["theory"])
    yield {
        "measured": "The acceleration is the measured one.",
        "differentiated": f"The acceleration is differentiated{through}.",
        "none": "The flow is steady.",
    }.get(settled["acceleration"], f"The flow is from the elevation by {theory}{through}.")
    state = "filtered" if settled["velocity_filtered"] else "not filtered"
    if settled["acceleration"] != "none":
        yield f"The velocity in the drag term is {state}."
    if noise := settled["velocity_noise"]:
        yield (
            f"The velocity has noise that the force does not feel: {noise['removed']:.1%} of its "
            f"standard deviation above the waves, and about {noise['in_band']:.1%} among them."
        )
    if settled["level_follows_tide"]:
        yield "The waves were counted about a level that follows a tide or a drift."
    if settled["lag"]:
        yield f"The kinematics are shifted, for a force that is {settled['lag']:.4g} s late."
    intervals = analysis.arrays("intervals") if "intervals" in analysis.settings["tables"] else {}
    if intervals and len(flags := intervals["flags"]):
        cd, cm = (np.mean(~np.isnan(intervals[name])) for name in ("cd", "cm"))
        negative = np.count_nonzero(intervals["cd"] < 0) / len(flags)
        yield (
            f"Of {len(flags)} two-point intervals, screening leaves {cd:.0%} with a Cd and "
            f"{cm:.0%} with a Cm."
            + (
                f" After screening, {100 * negative / cd:.2g}% of the Cd are negative."
                if negative
                else ""
            )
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

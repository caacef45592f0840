"""A predicted load in words, and as an HTML page."""

import math
from typing import Any

import numpy as np

from .._base.files import PathName
from .._base.flags import Flag
from .._base.member import is_in_slugs
from ..hydro._rigs.rig import THEORIES
from ._layout import Chart
from ._page import write_page
from ._pages.html import Markup, bullets, definitions, tag
from ._plots.style import BLUE, GREY, axes_or_new, legend
from ._wording.numbers import rounded, value_or_range

# The chart shows this many of the force's up-crossings on each side of the peak.
_WAVES_SHOWN = 3


def _units(load: Any) -> tuple[str, str]:
    """Those of force and length."""
    return ("lb", "ft") if is_in_slugs(load.member.fluid.density) else ("N", "m")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _peak_text(peak: float, interval: tuple[float, float], unit: str) -> str:
    if math.isnan(peak):
        return "not known"
    half = f" ± {_figure(float(f'{interval[1] - peak:.2g}'))}" if interval[1] > peak else ""
    return f"{_figure(peak)}{half} {unit}"


def load_answers(load: Any) -> list[str]:
    force, length = _units(load)
    lines = [f"Peak force {_peak_text(load.peak_force, load.peak_force_interval, force)}"]
    if math.isfinite(load.point_of_action):
        lines[0] += f", acting at level {load.point_of_action:.4g} {length}"
    if math.isfinite(load.peak_moment):
        moment = _peak_text(load.peak_moment, load.peak_moment_interval, f"{force}·{length}")
        lines.append(f"Peak moment {moment}, about level {load.pivot:g} {length}")
    return lines


def load_rows(load: Any, waves: str) -> list[tuple[str, str]]:
    """The conditions that the load holds for."""
    used, member, (force, length) = load.conditions, load.member, _units(load)
    place, flow = f"length {member.length:g} {length}", "as measured"
    if used["theory"]:
        bottom, top = used["span"] or (-used["depth"], 0)
        place += f", from level {bottom:g} to {top:g}" if used["z"] is None else ""
        place += "" if used["z"] is None else f", at level {used['z']:g}"
        current = (
            f"a current of {used['current']:g} {length}/s" if used["current"] else "no current"
        )
        flow = f"by {THEORIES[used['theory']]}, in a depth of {used['depth']:g}, with {current}"
    at_peak = f"Cd {rounded(used['cd'])} and Cm {rounded(used['cm'])} at the peak"
    if used["linear_damping"]:
        at_peak += f", with a linear damping of {used['linear_damping']:.4g} {force}·s/{length}"
    numbers = f"KC {rounded(used['kc'])} and Re {rounded(used['re'])}"
    if used["theory"] and used["z"] is None:
        numbers += ", at the top of the span"
    if math.isfinite(used["tested_kc"][0]):
        numbers += f"; the tests had KC {value_or_range(used['tested_kc'])}"
    density = f"in water of density {member.fluid.density:g}"
    rows = [
        ("Waves", waves),
        ("Flow", flow),
        ("Member", f"diameter {member.diameter:g} {length}, {place}, {density}"),
        ("Coefficients", f"{used['coefficients']}; {at_peak}"),
        ("Peak's wave", numbers),
    ]
    if math.isfinite(load.rmse):
        errors = f"mean {load.mne:.1f}% (positive if under-predicted), rms {load.rmse:.1f}%"
        rows.append(("Errors of the peaks", errors))
    if math.isfinite(load.peak_force_interval[0]):
        rows.append(("Each ±", "95%, from the coefficients' random error alone"))
    return rows


def _chart(load: Any) -> Chart:
    force, length = _units(load)
    at = int(np.searchsorted(load.time, load.peak_time))
    above = load.force > np.nanmean(load.force)
    rises = np.array([0, *np.flatnonzero(above[1:] & ~above[:-1]), len(above)])
    nearest = np.searchsorted(rises, at)
    near = slice(*rises.take([nearest - _WAVES_SHOWN, nearest + _WAVES_SHOWN], mode="clip"))
    # Near the ends of a record the flow is only approximate.
    is_edge = load.flags & Flag.EDGE.value != 0
    blank = np.where(is_edge[near] & ~is_edge[at], np.nan, 0)

    def panel(label: str, predicted: Any, measured: Any = None) -> Any:
        def draw(ax: Any) -> None:
            axes_or_new(ax).plot(
                load.time[near], predicted[near] + blank, color=BLUE, label="predicted"
            )
            if measured is not None:
                ax.plot(load.time[near], measured[near], color=GREY, zorder=1, label="measured")
                legend(ax)
            ax.set(xlabel="Time [s]", ylabel=label)

        return draw

    panels = [panel(f"Force [{force}]", load.force, load.measured)]
    if load.moment is not None:
        panels.append(panel(f"Moment [{force}·{length}]", load.moment))
    return Chart("The load in the waves around the peak force.", panels, 2.2, is_stacked=True)


def write_prediction(load: Any, path: PathName, waves: str) -> None:
    """``waves`` says in words what the load is of."""
    sections: list[Markup | Chart] = [
        *(tag("p", line, class_="answer") for line in load_answers(load)),
        definitions(load_rows(load, waves)),
        bullets(load.warnings, class_="warnings") if load.warnings else tag("p", "No warnings."),
        _chart(load),
    ]
    write_page(path, "Predicted load", sections)

"""Reference curves over a plot against KC."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._base.member import is_cylinder
from ...hydro import _reference_curves as published
from ...hydro._dispersion import wave_number
from ...hydro._reference_curves import ReferenceCoefficients
from .._cases import Case
from .._wording.numbers import rounded
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: One name, several with commas between them, or a list of names.
Names = str | Iterable[str] | None
# Diffraction theory is for flow that does not separate, as it does at a higher KC than this.
_DIFFRACTION_HIGHEST_KC = 2.0
# Stokes and Wang's Cd grows without bound toward KC 0, which must not set the scale.
_LOWEST_KC_IN_VIEW = 0.9
_POINTS = 600
_LINE_STYLES = ("-", "--", ":")


class _Curve(NamedTuple):
    """``detail`` tells it from others of its source, and ``values`` takes KC."""

    detail: str
    values: Callable[[Floats], ReferenceCoefficients]


class _Source(NamedTuple):
    """``valid`` is its range in words, for when none of it is in the plot."""

    title: str
    valid: str
    colour: str
    curves: Callable[[Sequence[Case]], Iterator[_Curve]]


class Overlay(NamedTuple):
    """The legend's ``entries`` for the curves, and the ``extent`` of the values to keep in view."""

    entries: list[style.Entry]
    extent: list[float]


def _few(values: Iterable[float]) -> list[float]:
    """The lowest, middle and highest of those that differ in their first two digits."""
    distinct = sorted({f"{x:.2g}": x for x in values if math.isfinite(x)}.values())
    return sorted({*distinct[:1], *distinct[len(distinct) // 2 :][:1], *distinct[-1:]})


def _dnv(cases: Sequence[Case]) -> Iterator[_Curve]:
    for roughness in _few(case.member.roughness / case.member.diameter for case in cases):
        detail = f"k/D {roughness:.2g}" if roughness else "smooth"
        yield _Curve(detail, partial(published.dnv_coefficients, relative_roughness=roughness))


def _api(cases: Sequence[Case]) -> Iterator[_Curve]:
    yield _Curve("smooth", published.api_coefficients)
    yield _Curve("rough", partial(published.api_coefficients, rough=True))


def _stokes_wang(cases: Sequence[Case]) -> Iterator[_Curve]:
    for beta in _few(case.beta for case in cases):
        yield _Curve(f"β {rounded(beta)}", partial(published.stokes_wang, beta=beta))


def _diffraction(kc: Floats, kr: float) -> ReferenceCoefficients:
    cm = np.where(kc <= _DIFFRACTION_HIGHEST_KC, published.maccamy_fuchs(kr).cm, np.nan)
    return ReferenceCoefficients(np.full(len(kc), np.nan), cm)


def _maccamy_fuchs(cases: Sequence[Case]) -> Iterator[_Curve]:
    # An archive has thousands of cases, and few that differ at this precision.
    waves = {
        (float(f"{case.period:.3g}"), case.depth, case.member)
        for case in cases
        if case.period > 0 and not case.is_moving
    }
    sizes = (
        wave_number(1 / period, depth, gravity=member.fluid.gravity) * member.diameter / 2
        for period, depth, member in waves
    )
    for kr in _few(sorted(sizes)):
        yield _Curve(f"Cm at kR {kr:.2g}", partial(_diffraction, kr=kr))


_SOURCES = {
    "dnv": _Source("DNV-RP-C205", "post-critical Re", "black", _dnv),
    "api": _Source("API RP 2A", f"KC over {published.API_LOWEST_KC:g}", "#999999", _api),
    "stokes-wang": _Source(
        "Stokes and Wang", f"KC under {published.STOKES_WANG_HIGHEST_KC:g}", "#6a3d9a", _stokes_wang
    ),
    "maccamy-fuchs": _Source(
        "MacCamy and Fuchs",
        f"fixed piles at KC under {_DIFFRACTION_HIGHEST_KC:g}",
        "#8c510a",
        _maccamy_fuchs,
    ),
}


def split_names(keyword: str, given: Names) -> list[str]:
    """The names, each once."""
    if given is None:
        return []
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    if not isinstance(given, Iterable):
        raise TypeError(f"{keyword} must be a name or a list of names, not {given!r}")
    return list(dict.fromkeys(given))


def curve_names(reference: Names) -> list[str]:
    return [checks.one_of("reference", x, _SOURCES) for x in split_names("reference", reference)]


def reference_caption(names: Sequence[str]) -> str:
    """What a reader of a page must know of the curves on it."""
    caption = ""
    if {"dnv", "api"} & set(names):
        caption += " The codes' curves are for a circular cylinder at post-critical Re."
    if "dnv" in names:
        caption += " The DNV curve follows implementations that cite the code, and not its text."
    return caption


def draw_references(
    ax: "Axes", names: Sequence[str], cases: Sequence[Case], coefficient: str
) -> Overlay:
    """Draws across the present range of KC. The entries are the same for Cd and for Cm."""
    overlay = Overlay([], [])
    if not names:
        return overlay
    low, high = ax.set_xlim(ax.get_xlim())
    kc = np.geomspace(max(low, abs(high) / _POINTS), abs(high), _POINTS)
    cylinders = [case for case in cases if is_cylinder(case.member)]
    for source in (_SOURCES[name] for name in names):
        if cases and not cylinders:
            overlay.entries.append(_left_out(source, "circular cylinders"))
            continue
        curves = [(curve.detail, curve.values(kc)) for curve in source.curves(cylinders)]
        curves = [(detail, values) for detail, values in curves if np.isfinite(values.cm).any()]
        for (detail, both), line_style in zip(curves, _LINE_STYLES, strict=False):
            values = getattr(both, coefficient)
            (line,) = ax.plot(kc, values, color=source.colour, ls=line_style, lw=1.2, zorder=2.5)
            overlay.entries.append((line, f"{source.title}, {detail}"))
            shown = values[np.isfinite(values) & (kc >= min(_LOWEST_KC_IN_VIEW, high / 2))]
            if len(shown):
                overlay.extent.extend([shown.min(), shown.max()])
        if not curves:
            overlay.entries.append(_left_out(source, source.valid))
    return overlay


def _left_out(source: _Source, valid: str) -> style.Entry:
    return style.proxy(ls="none"), style.literal(f"{source.title}: only for {valid}")

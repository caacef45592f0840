"""Published curves, and the user's own data, over a plot against KC."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.member import is_cylinder
from ...hydro import _reference_curves as published
from ...hydro._dispersion import wave_number
from ...hydro._reference_curves import ReferenceCoefficients
from .._cases import Case
from .._wording.numbers import rounded
from . import style
from .own_data import DataSet, read_data_sets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: One name, several with commas between them, or a list of names.
Names = str | Iterable[str] | None
#: The same, where a name may be that of a file.
References = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
# Diffraction theory is for flow that does not separate, as it does at a higher KC than this.
_DIFFRACTION_HIGHEST_KC = 2.0
# Stokes and Wang's Cd grows without bound toward KC 0, which must not set the scale.
_LOWEST_KC_IN_VIEW = 0.9
_POINTS = 600
_LINE_STYLES = ("-", "--", ":")
# The user's data look like no run and no published curve, in grey too.
_DATA_COLOURS = ("#333333", "#a6761d", "#7570b3", "#b2182b", "#01665e")
_DATA_MARKERS, _DATA_DASHES = "x+1*23", ("-.", (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)))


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
        yield _Curve(f"$C_m$ at kR {kr:.2g}", partial(_diffraction, kr=kr))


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


def split_references(text: str) -> list[str]:
    """At the commas, but for those inside a file's name, as in "Smith, 1990.csv"."""
    names: list[str] = []
    pending: list[str] = []
    for piece in text.split(","):
        pending.append(piece)
        if (name := ",".join(pending).strip()) in _SOURCES or is_data_file(name):
            names.append(name)
            pending = []
    return names + [piece.strip() for piece in pending]


def is_data_file(name: object) -> bool:
    if isinstance(name, str):
        return name.lower().endswith(_DATA_SUFFIXES)
    return isinstance(name, os.PathLike)


def curve_names(reference: References) -> list[str | Path]:
    """The published curves by name and the files as paths, each once. All are checked."""
    given: Any = [reference] if isinstance(reference, os.PathLike) else reference
    names = split_names("reference", split_references(given) if isinstance(given, str) else given)
    for name in names:
        if not is_data_file(name) and name not in _SOURCES:
            choices = ", ".join(_SOURCES)
            raise ValueError(f"reference must be one of {choices}, or a .csv file; not {name!r}")
    found = [Path(os.path.expanduser(x)) if is_data_file(x) else x for x in names]
    _data_sets(found)
    return list(dict.fromkeys(found))


def data_files(reference: References) -> list[Path]:
    return [name for name in curve_names(reference) if isinstance(name, Path)]


def _data_sets(names: Sequence[str | Path]) -> list[DataSet]:
    return [data for name in names if isinstance(name, Path) for data in read_data_sets(name)]


def data_kc(names: Sequence[str | Path]) -> Floats:
    """Every KC in the user's files, for a plot to make room for."""
    return np.concatenate([np.empty(0), *(data.kc for data in _data_sets(names))])


def reference_caption(names: Sequence[str | Path]) -> str:
    """What a reader of a page must know of the curves on it."""
    caption = ""
    if {"dnv", "api"} & set(names):
        caption += " The codes' curves are for a circular cylinder at post-critical Re."
    if "dnv" in names:
        caption += " The DNV curve follows implementations that cite the code, and not its text."
    return caption


def draw_references(
    ax: "Axes", names: Sequence[str | Path], cases: Sequence[Case], coefficient: str
) -> Overlay:
    """Draws across the present range of KC. The entries are the same for Cd and for Cm."""
    overlay = Overlay([], [])
    if not names:
        return overlay
    low, high = ax.set_xlim(ax.get_xlim())
    kc = np.geomspace(max(low, abs(high) / _POINTS), abs(high), _POINTS)
    cylinders = [case for case in cases if is_cylinder(case.member)]
    for source in (_SOURCES[name] for name in names if isinstance(name, str)):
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
    for number, data in enumerate(_data_sets(names)):
        values = getattr(data, coefficient)
        rows = np.flatnonzero(np.isfinite(values))
        rows = rows[np.argsort(data.kc[rows], kind="stable")]
        # A curve of one point would not show.
        look = _data_style(number, data.is_line and len(rows) != 1)
        (line,) = ax.plot(data.kc[rows], values[rows], zorder=2.6, **look)
        overlay.entries.append((line, style.literal(data.label)))
        if len(rows):
            overlay.extent.extend([values[rows].min(), values[rows].max()])
    return overlay


def _data_style(number: int, is_line: bool) -> dict[str, Any]:
    colour = _DATA_COLOURS[number % len(_DATA_COLOURS)]
    if is_line:
        return {"color": colour, "ls": _DATA_DASHES[number % len(_DATA_DASHES)], "lw": 1.2}
    return {"color": colour, "ls": "none", "marker": _DATA_MARKERS[number % len(_DATA_MARKERS)]}


def _left_out(source: _Source, valid: str) -> style.Entry:
    return style.proxy(ls="none"), style.literal(f"{source.title}: only for {valid}")

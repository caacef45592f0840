"""Charts as figures of their own, for a paper."""

from importlib import metadata
from pathlib import Path
from typing import Any

from .._base import checks
from .._base.files import PathName, replacing
from ._cases import kind_of
from ._charts import CHART_NAMES, charts_of
from ._layout import Chart
from ._plots.references import Names, References, curve_names

# Each suffix that a figure may have, and the field of its metadata that names its maker.
_MAKER_FIELDS = {".pdf": "Creator", ".svg": "Creator", ".png": "Software"}
# In inches: the text width of a journal's page, and the room for two panels abreast.
_STACKED_WIDTH, _ABREAST_WIDTH = 6.5, 9.0
_PRINT_DPI = 300
# Text can still be edited, and a PDF has the TrueType fonts that journals ask for.
_EDITABLE_TEXT: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}


def figure_suffix(path: PathName) -> str:
    if (suffix := Path(path).suffix.lower()) not in _MAKER_FIELDS:
        raise ValueError(f"a figure is saved as .pdf, .svg or .png, not as {Path(path).name!r}")
    return suffix


def save_figure(
    result: Any,
    path: PathName,
    *,
    name: str | None = None,
    by: Names = None,
    reference: References = (),
) -> None:
    """Save one figure of a result's report as a file of its own, whole or not at all.

    Parameters
    ----------
    result : Analysis, Results, Campaign or xarray.Dataset
        What ``analyze``, ``process_archive``, ``workflows.campaign`` or ``sweep`` returned.
    path : str or path
        A name that ends in .pdf, .svg or .png.
    name : str, optional
        Which figure. An analysis has "force", "inputs", "kc", "re", "time", "phase" and "checks".
        An archive has "time", "kc" and "re", a campaign has "kc", and a sweep has "intervals" and
        "windows". The default is the first of these, or "kc" if a ``reference`` is given.
    by : str or list of str, optional
        For a campaign, the columns whose values make the series. By default it is "beta".
    reference : str, path or list of them
        Curves to draw against KC: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".
        A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

    Examples
    --------
    >>> import tempfile, morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mk.report.save_figure(analysis, f"{folder}/kc.pdf", name="kc", reference="dnv")
    """
    import matplotlib

    suffix, chart = figure_suffix(path), chart_named(result, name, by, reference)
    maker = {_MAKER_FIELDS[suffix]: f"morisonkern {metadata.version('morisonkern')}"}
    figure = chart.draw(_STACKED_WIDTH if chart.is_stacked else _ABREAST_WIDTH)
    with matplotlib.rc_context(_EDITABLE_TEXT), replacing(path) as temporary:
        figure.savefig(temporary, format=suffix[1:], dpi=_PRINT_DPI, metadata=maker)


def chart_named(result: Any, name: str | None, by: Names, reference: References) -> Chart:
    charts, possible = charts_of(result, by, reference), CHART_NAMES[kind_of(result)]
    present = [x for x in possible if x in charts]
    if not present:
        raise ValueError("the sweep has no figure, as no setting was given as a list")
    if name is not None and checks.one_of("name", name, possible) not in present:
        raise ValueError(f"this result has no {name} figure; it has {', '.join(present)}")
    if name is None and curve_names(reference) and "kc" in present:
        return charts["kc"]
    return charts[name or present[0]]

"""One self-contained HTML page on a result."""

import base64
import io
import itertools
from collections.abc import Iterable
from dataclasses import replace
from importlib import metadata
from typing import Any

from .._base.files import Input, PathName, replacing, warn_of_suffix
from ..workflows._inputs import inputs_of
from ._cases import kind_of
from ._charts import charts_of
from ._layout import Chart
from ._pages import analysis, archive, campaign, sweep
from ._pages.html import PHONE, Markup, document, tag
from ._plots.references import Names, References, data_files

_PAGES: dict[str, Any] = {
    "analysis": analysis,
    "archive": archive,
    "campaign": campaign,
    "sweep": sweep,
}
# Widths in inches. A narrow picture is half of a desktop's page, or the whole of a phone's.
_WIDE, _NARROW = 9.6, 4.8
_DPI = 150


def write_report(
    result: Any, path: PathName, *, by: Names = None, reference: References = ()
) -> None:
    """Write an HTML page on a result, whole or not at all. It needs no other file.

    Parameters
    ----------
    result : Analysis, Results, Campaign or xarray.Dataset
        What ``analyze``, ``process_archive``, ``workflows.campaign`` or ``sweep`` returned.
    path : str or path
        The file to write. If it was an input, the original is kept, and a warning says where.
    by : str or list of str, optional
        For a campaign, the columns whose values make the series. By default it is "beta".
    reference : str, path or list of them
        Curves to draw against KC: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".
        A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

    Examples
    --------
    >>> import tempfile, morisonkern as mk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mk.simulate(mk.Member(0.8), duration=100, regular=True).to_csv(f"{folder}/run.csv")
    ...     campaign = mk.workflows.campaign(folder, mk.Member(0.8))
    ...     mk.report.write_report(campaign, f"{folder}/report.html", reference="dnv")
    """
    page, charts = _PAGES[kind_of(result)], charts_of(result, by, reference)
    inputs = itertools.chain(inputs_of(result), data_files(reference))
    write_page(path, page.title(result), page.sections(result, charts), inputs)


def write_page(
    path: PathName, title: str, sections: Iterable[Markup | Chart], inputs: Iterable[Input] = ()
) -> None:
    warn_of_suffix(path, "an HTML page", (".html", ".htm"))
    with replacing(path, inputs=inputs) as temporary:
        body = [figure(x) if isinstance(x, Chart) else x for x in sections]
        credit = tag("p", tag("small", f"Made by morisonkern {metadata.version('morisonkern')}."))
        text = document(title, [*body, credit])
        temporary.write_text(text, "utf-8", "backslashreplace")


def figure(chart: Chart) -> Markup:
    """A stacked chart is drawn again for a phone. Other panels are pictures that can rewrap."""
    if chart.is_stacked:
        narrow = tag("source", media=PHONE, srcset=_picture(chart, _NARROW))
        body = tag("picture", narrow, tag("img", src=_picture(chart, _WIDE), alt=chart.caption))
    else:
        singles = (replace(chart, panels=[panel]) for panel in chart.panels)
        images = (tag("img", src=_picture(x, _NARROW), alt=chart.caption) for x in singles)
        body = tag("div", *images, class_="abreast")
    return tag("figure", body, tag("figcaption", chart.caption))


def _picture(chart: Chart, width: float) -> str:
    picture = io.BytesIO()
    chart.draw(width).savefig(picture, format="png", dpi=_DPI)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()

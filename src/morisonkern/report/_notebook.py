"""What a notebook shows of a result: a few lines of HTML, and a figure."""

from typing import TYPE_CHECKING, Any

from .._base import checks
from .._base.errors import doubts_and_notices
from ..workflows import Analysis
from ._cases import cases_of, kind_of
from ._figures import chart_named
from ._pages.common import first_of
from ._pages.html import bullets, notebook_block, tag
from ._plots.references import References
from ._wording.analysis import basis, coefficient_text
from ._wording.archive import archive_answer, archive_basis, archive_failures, archive_warnings
from ._wording.campaign import campaign_answer, campaign_basis, campaign_warnings
from ._wording.conditions import condition_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_WARNINGS = 8
_FIGURE_INCHES = 9.0


def summary_html(result: Any) -> str:
    """The answer, conditions and warnings of an Analysis, Results or Campaign, as on its page."""
    kind = kind_of(result)
    if kind == "analysis":
        answers = [coefficient_text(result, name) for name in ("cd", "cm")]
        notes, warnings = list(basis(result)), list(result.warnings)
    elif kind == "archive":
        answers, notes = list(archive_answer(result)), list(archive_basis(result))
        warnings = archive_failures(result) + archive_warnings(result)
    else:
        answers, warnings = list(campaign_answer(result)), campaign_warnings(result)
        notes = list(campaign_basis(result))
    rows = (
        tag("tr", tag("th", heading), tag("td", text, style="text-align: left"))
        for heading, text in condition_rows(cases_of(result))
    )
    parts = [*(tag("div", tag("strong", line)) for line in answers), tag("p", " ".join(notes))]
    parts.append(tag("table", *rows))
    for lines, colour in zip(doubts_and_notices(warnings), ("#e69f00", "#bbb"), strict=True):
        if lines:
            shown = first_of(lines, _MOST_WARNINGS)
            parts.append(bullets(shown, style=f"border-left: 4px solid {colour}"))
    return notebook_block(*parts)


def plot_analysis(
    analysis: Analysis, *, name: str | None = None, reference: References = ()
) -> "Figure":
    """One figure of an analysis's report, as a pyplot figure that a notebook shows.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    name : str, optional
        "force", the default, has the measured and fitted force and its parts. The others are
        "inputs", "kc", "re", "time", "phase" and "checks".
    reference : str, path or list of them
        Curves for the "kc" figure: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".
        A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> len(mk.report.plot_analysis(analysis).axes)
    2
    """
    import matplotlib.pyplot as plt

    chart = chart_named(checks.instance("analysis", analysis, Analysis), name, None, reference)
    return chart.draw(_FIGURE_INCHES, plt.figure())

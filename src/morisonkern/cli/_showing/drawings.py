"""The options for reports and figures."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..._base import checks
from .._guard import REPORT, Kind
from .._options import Report


def _is_figure(head: bytes, tail: bytes) -> bool:
    """One that has been edited since is the user's own work."""
    if head.startswith(b"%PDF"):
        return b"/Creator (morisonkern " in tail and b"/Producer (Matplotlib" in tail
    if head.startswith(b"\x89PNG"):
        return b"Software\0morisonkern " in head
    return b"<dc:title>morisonkern " in head and b"inkscape" not in head


_FIGURE = Kind("a figure", "a figure", (".pdf", ".svg", ".png"), _is_figure)


def named_figure(text: str) -> tuple[str | None, Path]:
    """From ``[NAME=]FILE``."""
    named = re.fullmatch(r"([a-z]+)=(.+)", text)
    return (named[1], Path(named[2])) if named else (None, Path(text))


@dataclass
class FigureOptions:
    report: Report = None
    figure: Annotated[
        list[str] | None,
        Option(
            help="Save the main figure as .pdf, .svg or .png, or another as in kc=chart.pdf.",
            metavar="[NAME=]FILE",
        ),
    ] = None

    def outputs(self, kind: str) -> list[tuple[Path | None, Kind]]:
        """For ``check_outputs``. A mistaken name is refused here, before the work starts."""
        from ...report._charts import CHART_NAMES
        from ...report._figures import figure_suffix

        for name, path in self.figures():
            figure_suffix(path)
            if name is not None:
                checks.one_of("the name in --figure", name, CHART_NAMES[kind])
        return [(self.report, REPORT), *((path, _FIGURE) for _, path in self.figures())]

    def paths(self) -> list[Path]:
        report = [self.report] if self.report else []
        return report + [path for _, path in self.figures()]

    def write(self, result: Any, **options: Any) -> None:
        from ...report import save_figure, write_report

        if self.report is not None:
            write_report(result, self.report, **options)
        for name, path in self.figures():
            save_figure(result, path, name=name, **options)

    def figures(self) -> list[tuple[str | None, Path]]:
        return [named_figure(text) for text in self.figure or ()]


@dataclass
class DrawingOptions(FigureOptions):
    """For the commands that have a plot against KC."""

    reference: Annotated[
        str | None,
        Option(
            help="Curves to draw against KC: any of dnv, api, stokes-wang and maccamy-fuchs, or a "
            "CSV file of your own, as in dnv,published.csv.",
            metavar="NAMES",
        ),
    ] = None

    def inputs(self) -> list[Path]:
        """For ``check_outputs``: the files of reference data."""
        from ...report._plots.references import data_files

        return data_files(self.reference)

    def outputs(self, kind: str) -> list[tuple[Path | None, Kind]]:
        from ...report._plots.references import curve_names

        if curve_names(self.reference) and not self.paths():
            raise ValueError("--reference needs --report or --figure, to have a plot to draw on")
        return super().outputs(kind)

    def write(self, result: Any, **options: Any) -> None:
        super().write(result, reference=self.reference, **options)

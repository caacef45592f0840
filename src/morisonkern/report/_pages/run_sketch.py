"""A small plot of one run's force. It is written as SVG, so that hundreds take no time."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ...workflows._campaign.measure import Trace
from .._plots import style
from .._wording.numbers import rounded
from .html import Markup, tag

# In the picture's own units. The margin holds the labels of the force.
_WIDTH, _HEIGHT, _MARGIN, _LINE_OF_TEXT = 300, 160, 44, 10


class _Pane(NamedTuple):
    """A plot of times from ``first`` to ``last``, and of forces up to ``peak`` either way."""

    top: float
    height: float
    first: float
    last: float
    peak: float

    @classmethod
    def holding(cls, top: float, height: float, time: Floats, *forces: Floats) -> "_Pane":
        sizes = abs(np.concatenate(forces))
        peak = sizes[np.isfinite(sizes)].max(initial=0) or 1.0
        first, last = (time[0], time[-1]) if len(time) > 1 else (0.0, 1.0)
        return cls(top, height, first, last, peak)

    def x(self, time: Floats) -> Floats:
        return np.interp(time, (self.first, self.last), (_MARGIN, _WIDTH - 1))

    def line(self, time: Floats, force: Floats, **appearance: object) -> Markup:
        """The pen lifts over gaps."""
        y = self.top + self.height * (1 - force / self.peak) / 2
        known = np.isfinite(y)
        pens = np.where(np.append(False, known)[:-1], "L", "M")[known]
        points = zip(pens, self.x(time)[known], y[known], strict=True)
        path = "".join(f"{pen}{x:.1f} {y:.1f}" for pen, x, y in points)
        return tag("path", d=path, fill="none", stroke_linejoin="round", **appearance)

    def box(self, start: float, stop: float, **appearance: object) -> Markup:
        left, right = self.x(np.array([start, stop])).round(1)
        return tag("rect", x=left, y=self.top, width=right - left, height=self.height, **appearance)

    def frame(self, unit: str) -> list[Markup]:
        bottom, peak = self.top + self.height, f"{rounded(self.peak, 2)} {unit}"
        return [
            self.box(self.first, self.last, fill="none", stroke="#bbbbbb", stroke_width=0.6),
            tag("text", peak, x=_MARGIN - 3, y=self.top + _LINE_OF_TEXT - 3, text_anchor="end"),
            tag("text", 0, x=_MARGIN - 3, y=bottom - self.height / 2 + 3, text_anchor="end"),
            tag("text", f"{self.first:z.1f} s", x=_MARGIN, y=bottom + _LINE_OF_TEXT),
            tag(
                "text", f"{self.last:z.1f} s", x=_WIDTH, y=bottom + _LINE_OF_TEXT, text_anchor="end"
            ),
        ]


def sketch(trace: Trace, start: float, stop: float, unit: str) -> Markup:
    """``start`` and ``stop`` are those of the stretch that was used, in seconds."""
    whole = _Pane.holding(2, 44, trace.run_time, trace.run_force)
    close = _Pane.holding(64, 82, trace.time, trace.force, trace.fitted)
    return tag(
        "svg",
        whole.box(start, stop, fill=style.ORANGE, opacity=0.25),
        whole.line(trace.run_time, trace.run_force, stroke=style.BLUE, stroke_width=0.6),
        close.line(trace.time, trace.force, stroke=style.SKY, stroke_width=2.6),
        close.line(trace.time, trace.fitted, stroke="black", stroke_dasharray="3 2"),
        *whole.frame(unit),
        *close.frame(unit),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label="The measured and the fitted force",
    )

"""An archive's coefficients through time."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._store.reading import Results, source_entries
from .._wording.numbers import INTERVAL
from . import style
from .trends import some_waves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WAVES, _MOST_BARS = 3000, 300
# With fewer sources than this, the trend within them is drawn too, as the median of runs of waves.
_FEW_SOURCES, _MEDIANS, _FEWEST_WAVES_A_MEDIAN = 10, 40, 15
_TIME_UNITS = (("days", 86400), ("h", 3600), ("s", 1))


class _Source(NamedTuple):
    """One sensor's record. ``start`` is on its own clock, and ``date`` that clock's zero."""

    name: str
    sensor: str
    start: float
    duration: float
    date: str | None
    value: float
    error: float
    is_trusted: bool


class _Clock(NamedTuple):
    """One time axis for all sources. ``shifts`` bring each one's seconds onto it."""

    shifts: dict[str, float]
    label: str
    seconds_a_unit: float
    is_dated: bool = False

    def place(self, names: Any, seconds: Any) -> Floats:
        return (np.array([self.shifts[name] for name in names]) + seconds) / self.seconds_a_unit


def _sources(results: Results, coefficient: str) -> list[_Source]:
    found = []
    for entry in source_entries(results):
        if entry["error"] is None:
            fit, duration = entry["fit"], entry["samples"] * entry["dt"]
            value, error = np.array([fit[coefficient], fit[f"{coefficient}_stderr"]], float)
            where = entry["source"], entry["sensor"], entry["start"], duration, entry["epoch"]
            found.append(_Source(*where, value, error, fit[f"{coefficient}_identifiable"]))
    return found


def _clock(sources: list[_Source]) -> _Clock:
    """Dates if all have them; else their own times if those follow on; else end to end."""
    records = list({source.name: source for source in sources}.values())
    if records and all(record.date for record in records):
        from matplotlib.dates import date2num

        day = _TIME_UNITS[0][1]
        dates = np.array([record.date for record in records], "M8[us]")
        days = date2num(dates)  # type: ignore[no-untyped-call]
        shifts = dict(zip((record.name for record in records), day * days, strict=True))
        return _Clock(shifts, "date", day, is_dated=True)
    starts, durations = np.reshape([(x.start, x.duration) for x in records], (-1, 2)).T
    name, offsets = "time", np.zeros(len(records))
    if (np.diff(np.sort(starts)) < durations[np.argsort(starts)][:-1] / 2).any():
        name, offsets = (
            "time, with the records end to end",
            np.cumsum(durations) - durations - starts,
        )
    longest = np.max(offsets + starts + durations, initial=0)
    unit, seconds = next((x for x in _TIME_UNITS if longest >= 3 * x[1]), _TIME_UNITS[-1])
    shifts = dict(zip((record.name for record in records), offsets, strict=True))
    return _Clock(shifts, f"{name} [{unit}]", seconds)


def plot_history(results: Results, ax: "Axes | None" = None, *, coefficient: str = "cd") -> "Axes":
    """Each source's coefficient through time, over a sample of its waves, sensor by sensor.

    Records without dates, whose own times overlap, are laid end to end in the store's order.

    Parameters
    ----------
    results : Results
        What ``process_archive`` or ``open_results`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    coefficient : "cd" or "cm"
        Which to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import tempfile, morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     analysis.save(folder)
    ...     mk.report.plot_history(mk.open_results(folder)).get_xlabel()
    'time [s]'
    """
    label = style.coefficient_label(coefficient)
    sources = _sources(checks.instance("results", results, Results), coefficient)
    ax, clock = style.axes_or_new(ax), _clock(sources)
    sensors = sorted({source.sensor for source in sources})
    entries: list[style.Entry] = []
    values: Floats = np.empty(0)
    firm = values
    if sources and "waves" in results.settings["tables"]:
        is_few = len(clock.shifts) < _FEW_SOURCES
        values, firm = _draw_waves(ax, results, coefficient, sensors, clock, is_few)
        entries.append((style.proxy(color=style.GREY, marker=".", ms=3, ls="none"), "wave"))
        if any(line.get_linestyle() == "-" for line in ax.lines):
            entries.append((style.proxy(color=style.GREY), "running median"))
    for number, sensor in enumerate(sensors):
        look = style.series_style(number)
        _draw_sources(ax, [source for source in sources if source.sensor == sensor], clock, look)
        name = style.literal(sensor or "source, 95% interval")
        entries.append((style.proxy(ls="none", ms=5, **look), name))
    if not all(source.is_trusted for source in sources):
        entries.append(style.doubtful_entry())
    trusted = np.array([source.value for source in sources if source.is_trusted])
    extremes = np.quantile(trusted, [0.005, 0.995], method="nearest") if len(trusted) else ()
    values = np.append(values, [source.value for source in sources])
    style.limit_view(ax, values, also=extremes, firm=np.append(firm, trusted))
    if clock.is_dated:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        ticks = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(ticks)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    ax.set(xlabel=clock.label, ylabel=label)
    style.legend(ax, entries)
    return ax


def _draw_sources(ax: "Axes", sources: list[_Source], clock: _Clock, look: dict[str, Any]) -> None:
    is_crowded = len(sources) > _MOST_BARS
    for is_trusted in (True, False):
        chosen = [source for source in sources if source.is_trusted == is_trusted]
        middles = [source.start + source.duration / 2 for source in chosen]
        ax.errorbar(
            clock.place([source.name for source in chosen], middles),
            [source.value for source in chosen],
            None if is_crowded else [INTERVAL * source.error for source in chosen],
            ls="none",
            ms=2 if is_crowded else 4.5,
            elinewidth=0.8,
            mfc=look["color"] if is_trusted else "white",
            zorder=3,
            **look,
        )


def _draw_waves(
    ax: "Axes", results: Results, coefficient: str, sensors: list[str], clock: _Clock, trend: bool
) -> tuple[Floats, Floats]:
    """Gives the values drawn, and the well-determined ones among them."""
    names = ["time", "source", coefficient, f"{coefficient}_stderr"]
    waves = some_waves(results, [*names, "sensor"] if any(sensors) else names, _MOST_WAVES)
    time, values = clock.place(waves["source"], waves["time"]), waves[coefficient]
    for number, sensor in enumerate(sensors):
        own = np.isfinite(values) & (waves["sensor"] == sensor if sensor else True)
        rows = np.flatnonzero(own)[np.argsort(time[own])]
        colour = style.series_style(number)["color"]
        ax.plot(time[rows], values[rows], ".", color=colour, ms=3, alpha=0.3, mew=0)
        count = min(_MEDIANS, len(rows) // _FEWEST_WAVES_A_MEDIAN)
        if trend and count > 1:
            groups = np.array_split(rows, count)
            medians = [[np.median(x[group]) for group in groups] for x in (time, values)]
            ax.plot(*medians, color=colour, lw=1.2)
    return values, style.well_determined(values, waves[f"{coefficient}_stderr"])

"""``morisonkern predict``."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Argument, Option

from ..._base import checks
from ..._base.member import FLUIDS, Member, MemberChoices
from ..._base.record import Record
from ...hydro._rigs.rig import THEORIES
from .._guard import REPORT, Overwrite, check_outputs
from .._options import Json, MemberOptions, ReadOptions, Report, SettingsFiles, choice
from .._output import show_definitions, show_json, show_text, show_warnings, show_written
from .._paths import expanded, only_match
from .._settings import option_value

if TYPE_CHECKING:
    from ...workflows._coefficient_table.tested import Tested

# With this many samples a period, a peak is missed by under 0.01%, and in a sea by about 0.1%.
_WAVE_SAMPLES, _SEA_SAMPLES = 360, 80
# Enough that the middle of a train of regular waves is clear of its ends.
_REGULAR_WAVES = 24
_STORM = 3 * 3600.0
# A sea of more waves than this would take gigabytes. It is about a week of 6 s waves.
_MOST_WAVES = 100_000
# A wave that is higher than this times its period squared is, in metres or in feet, many times
# higher than it is long.
_IMPOSSIBLE_HEIGHT = 50


def _number(help: str) -> Any:
    return Option(help=help, metavar="NUMBER")


@dataclass
class SeaOptions:
    height: Annotated[float | None, _number("A regular wave's height in m.")] = None
    hs: Annotated[float | None, _number("A JONSWAP sea's significant height in m.")] = None
    period: Annotated[float | None, _number("The wave's period, or the sea's peak one, in s.")] = (
        None
    )
    duration: Annotated[float, _number("How long that sea lasts, in s.")] = _STORM
    seed: Annotated[int, _number("The seed of that sea's random phases.")] = 0
    record: Annotated[
        list[Path] | None,
        Option(help="A measured record. A force in it is compared with the load.", metavar="FILE"),
    ] = None

    def made(self, reading: ReadOptions) -> tuple[Record, str]:
        """The record, and what it is in words."""
        from ..._base.signal import in_memory
        from ...hydro import simulate
        from ...io._options import checked_options
        from ...io._side_by_side import read_side_by_side

        if [self.height, self.hs, self.record or None].count(None) != 2:
            raise ValueError("give one of --height, --hs and --record")
        if self.record:
            if self.period is not None:
                raise ValueError("--period cannot be given with --record")
            options = checked_options(reading.keywords())
            record = read_side_by_side(expanded(self.record), options, in_memory)
            return record, f"the record {record.source}"
        if self.period is None:
            raise ValueError("--period is required with --height or --hs")
        period = checks.positive("period", self.period)
        name = "height" if self.hs is None else "hs"
        height = checks.positive(name, getattr(self, name))
        if height > _IMPOSSIBLE_HEIGHT * period * period:
            raise ValueError(
                f"--{name} is {height:g}, but no wave with a period of {period:g} s is that high"
            )
        if self.hs is None:
            turns = np.arange(_REGULAR_WAVES * _WAVE_SAMPLES) / _WAVE_SAMPLES
            wave = Record(period / _WAVE_SAMPLES, elevation=height / 2 * np.cos(2 * np.pi * turns))
            return wave, f"a regular wave of height {height:g} and period {period:g} s"
        if self.duration > _MOST_WAVES * period:
            raise ValueError(
                f"--duration is {self.duration:g} s, which is over {_MOST_WAVES:,} waves; run "
                "shorter seas, each with its own --seed"
            )
        sea = simulate(
            Member(1),
            height=height,
            period=period,
            duration=self.duration,
            rate=_SEA_SAMPLES / period,
            seed=self.seed,
        )
        return Record(sea.dt, elevation=sea.elevation), (
            f"{self.duration:g} s of a simulated JONSWAP sea, with Hs {self.hs:g} and peak period "
            f"{period:g} s. Another seed than {self.seed} gives another peak"
        )


@dataclass
class SiteOptions:
    depth: Annotated[float | None, _number("The water's depth in m, or inf.")] = None
    z: Annotated[float | None, _number("The level in m of a sleeve.")] = None
    span: Annotated[
        tuple[float, float] | None,
        Option(help="The levels in m that are loaded.  [default: bed to 0]", metavar="Z0 Z1"),
    ] = None
    current: Annotated[float | None, _number("A current in m/s, positive along the waves.")] = None
    gauge_offset: Annotated[
        float | None, _number("How far down-wave of the gauge the member is, in m.")
    ] = None
    pivot: Annotated[
        float | None, _number("The level in m that the moment is about.  [default: the bed]")
    ] = None
    theory: Annotated[
        str | None, choice("linear, wheeler or stream.  [default: that of the tests]", THEORIES)
    ] = None
    filter: Annotated[
        str, Option(help="What smooths a record, as for analyze.", metavar="FILTER")
    ] = "auto"


@dataclass
class LoadedMember(MemberOptions):
    """Its fluid is empty unless one is given, so that seawater can replace a tank's fresh water."""

    diameter: Annotated[
        float | None, _number("The diameter in m.  [default: that of the tests]")
    ] = None
    fluid: Annotated[
        str,
        choice(
            f"One of {', '.join(FLUIDS)}.  [default: that of the tests; with --diameter, seawater]",
            FLUIDS,
        ),
    ] = ""

    def chosen(self, site: SiteOptions, tests: list["Tested"]) -> Member:
        """With no diameter it is the tested one, changed by whatever options are given."""
        members = {x.member for x in tests}
        if self.diameter is not None or len(members) != 1 or (tested := members.pop()) is None:
            return replace(self, fluid=self.fluid or MemberOptions.fluid).member(site.span)
        own = MemberChoices.of(tested)
        was_pile = bool(tests[0].theory) and "z" not in tests[0].site
        if site.span is not None or was_pile:
            own = replace(own, length=None)  # It follows the span, as it did in the tests.
        if was_pile and own.area and own.volume:
            # The section stays the same, so the pile's own sizes follow its length.
            share = (self.length or _loaded_length(site, tests[0]) or tested.length) / tested.length
            own = replace(own, area=share * own.area, volume=share * own.volume)
        given = {name: x for name, x in vars(self).items() if x != getattr(LoadedMember, name)}
        return replace(own, **given).member(site.span)


def _loaded_length(site: SiteOptions, test: "Tested") -> float | None:
    """None if it is as in the test."""
    if site.span is not None:
        return abs(site.span[1] - site.span[0])
    if site.z is not None:
        return 1.0
    return None if site.depth in (test.site.get("depth"), math.inf) else site.depth


def predict(
    member: LoadedMember,
    sea: SeaOptions,
    site: SiteOptions,
    reading: ReadOptions,
    settings: SettingsFiles,
    results: Annotated[
        Path | None,
        Argument(
            help="A result store, a saved table, a campaign's rows, or the JSON of analyze or "
            "campaign.",
            metavar="[RESULTS]",
        ),
    ] = None,
    cd: Annotated[float | None, _number("The drag coefficient, in place of results.")] = None,
    cm: Annotated[float | None, _number("The inertia coefficient, likewise.")] = None,
    report: Report = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Predict the peak force and moment of a wave, a sea or a record.

    Outside the tested KC, the nearest coefficients are held. Without --diameter, the member and its
    place are those of the tests.
    """
    from ...report._prediction import load_answers, load_rows, write_prediction
    from ...workflows._prediction.coefficients import Coefficients
    from ...workflows._prediction.predict import predicted
    from ...workflows._prediction.saved import saved_coefficients

    if [cd, cm].count(None) != (0 if results is None else 2):
        raise ValueError("give either saved results, or both --cd and --cm")
    results = results and only_match(results)
    inputs = [*filter(None, [results]), *expanded(sea.record or [])]
    check_outputs(inputs, [(report, REPORT)], overwrite, settings)
    coefficients = saved_coefficients(results) if results else Coefficients.of((cd, cm))
    chosen = member.chosen(site, coefficients.tests)
    record, waves = sea.made(reading)
    keywords = vars(site) | {"filter": option_value("filter", site.filter)}
    found = predicted(
        coefficients, record, chosen, holds=True, keywords=keywords, is_made=not sea.record
    )
    if report is not None:
        write_prediction(found, report, waves)
    if json:
        show_json(found.summary() | {"waves": waves})
        return
    show_text(*load_answers(found))
    show_definitions(load_rows(found, waves))
    show_warnings(found.warnings, True)
    show_written(report)

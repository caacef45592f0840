"""Where the member stands in a prediction, and the flow past it there."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..._base.errors import worded
from ..._base.member import Member, MemberChoices, spanning
from ..._base.record import Record, with_channels
from ..._base.signal import in_memory
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.reduce import reduce
from ...hydro._rigs.rig import THEORIES, Rig
from .._coefficient_table.tested import Tested
from .._pipeline.settings import Settings, sorted_keywords
from .._pipeline.settled import SettledRecord, settle

KEYWORDS = (*(setting.name for setting in fields(Rig)), "level", "hysteresis", "backend")
_LOADS = ("force", "lift", "cross_force", "moment")
_METER = ("velocity", "acceleration", "vertical_velocity", "cross_velocity", "cross_acceleration")


def settled_flow(
    record: Record, member: Member, tests: list[Tested], keywords: dict[str, Any]
) -> tuple[SettledRecord, list[str]]:
    """The flow, found as it was in the tests unless the ``keywords`` say otherwise; and doubts."""
    given = {name: x for name, x in sorted_keywords(keywords, KEYWORDS)[0].items() if x is not None}
    channels: dict[str, Any] = dict.fromkeys(_LOADS) | {"force": np.zeros(len(record))}
    theories = sorted({x.theory for x in tests if x.theory})
    is_metered = record.velocity is not None and not all(x.theory for x in tests)
    if record.elevation is not None and tests and not is_metered:
        chosen = _tested_site(tests, member, given) | given
        if "depth" in chosen or record.velocity is None:
            given, channels = chosen, channels | dict.fromkeys(_METER)
    record = with_channels(record, channels)
    uses_gauge = record.elevation is not None and (
        record.velocity is None or "z" in given or "span" in given
    )
    if uses_gauge and theories and not ("theory" in given or given.get("wheeler")):
        if len(theories) > 1:
            raise ValueError(
                f"the tests were fitted with {' and '.join(theories)}; "
                + worded("choose the <theory> for the load")
            )
        given["theory"] = theories[0]
    settings, doubts = Settings(**given), list[str]()
    if not uses_gauge:
        member, doubts = _as_tested(member, tests)
    elif others := [THEORIES[name] for name in theories if name != settings.theory]:
        doubts = [
            f"The coefficients were fitted with {' and '.join(others)}, but the load is by "
            f"{THEORIES[settings.theory]}. Coefficients make up for their own theory's errors, so "
            "the load may be wrong."
        ]
    return settle(record, member, settings, in_memory), doubts


def _tested_site(tests: list[Tested], member: Member, given: dict[str, Any]) -> dict[str, Any]:
    """Only a member of the tested diameter is taken to stand where the tested one did."""
    site = tests[0].site
    if not all(x.site == site and _is_same_section(x, member) for x in tests):
        return {}
    if given.get("depth", site.get("depth")) != site.get("depth"):
        return {}
    if "z" in given or "span" in given:
        return {"depth": site["depth"]} if "depth" in site else {}
    return site


def _is_same_section(test: Tested, member: Member) -> bool:
    return test.member is not None and math.isclose(test.member.diameter, member.diameter)


def _as_tested(member: Member, tests: list[Tested]) -> tuple[Member, list[str]]:
    """A member with no length of its own gets the one that the tests took from their span."""
    spans = [x for x in tests if x.theory and "z" not in x.site]
    lengths = {x.member.length if x.member else math.nan for x in spans}
    if member.length != 1 or lengths <= {1}:
        return member, []
    if len(lengths) == 1 and all(_is_same_section(x, member) for x in spans):
        length, stated = lengths.pop(), MemberChoices.of(member)
        return spanning(member, length, stated.area, stated.volume), [
            f"The load is on a length of {length:g}, which the tests took from their depth or "
            "span, and not on a length of 1."
        ]
    return member, [
        "This load is on a length of 1, but the tests may have taken theirs from the depth. "
        + worded("For another, give the member's <length>.")
    ]


def moment_flow(settled: SettledRecord) -> tuple[Flow, float, float] | None:
    """A flow whose force, times an arm, is the moment about a pivot; and that arm and pivot.

    There is none without levels, or for a member that moves or leans.
    """
    flow, rig = settled.flow, settled.settings
    if not flow.theory or flow.rig_forces or not flow.channels.geometry.is_vertical:
        return None
    site, pivot = rig.site(flow.member.fluid.gravity), rig.pivot_level
    if site.top == site.bottom:
        return None if math.isnan(pivot) else (flow, site.top - pivot, pivot)
    pivot = site.bottom if math.isnan(pivot) else pivot
    record = flow.channels.record
    record = with_channels(record, {"force": None, "moment": np.zeros(len(record))})
    levered = reduce(record, flow.member, replace(rig, pivot=pivot))
    return levered, replace(site, pivot=pivot).arm, pivot

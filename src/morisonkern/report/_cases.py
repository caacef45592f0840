"""The conditions behind any kind of result, in one form."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._base.member import Member
from .._base.serialise import plain, stored_member
from .._store.reading import CONDITIONS, Results, source_entries
from ..workflows import Analysis, Campaign


class Case(NamedTuple):
    """One record: an analysis, a source of an archive or a sweep, or a run of a campaign.

    Numbers that are not known are NaN, but for the ``depth``, which is then infinite.
    """

    member: Member
    units: str | None
    depth: float
    rig: str
    period: float
    velocity_amplitude: float
    kc: float
    re: float
    beta: float
    ca: float

    @property
    def is_moving(self) -> bool:
        return "moving" in self.rig


def kind_of(result: Any) -> str:
    for kind, result_type in (("analysis", Analysis), ("archive", Results), ("campaign", Campaign)):
        if isinstance(result, result_type):
            return kind
    if "recommendation" in getattr(result, "attrs", ()):
        return "sweep"
    raise TypeError(
        f"result must be an Analysis, Results, a Campaign or a sweep, not {type(result).__name__}"
    )


def cases_of(result: Any) -> list[Case]:
    """One for each record that did not fail."""
    return _CASES[kind_of(result)](result)


def _case(member: Member, units: str | None, depth: Any, conditions: Mapping[str, Any]) -> Case:
    numbers = (math.nan if conditions.get(x) is None else float(conditions[x]) for x in CONDITIONS)
    depth = float(depth) if depth is not None and float(depth) > 0 else math.inf
    return Case(member, units, depth, conditions.get("rig") or "", *numbers)


def _trusted(conditions: dict[str, Any], fit: Mapping[str, Any]) -> dict[str, Any]:
    """A Ca that is not to be trusted must not widen the range of the others."""
    return conditions if fit["cm_identifiable"] else conditions | {"ca": None}


def _of_analysis(analysis: Analysis) -> list[Case]:
    conditions = analysis.conditions._asdict()
    return [_case(analysis.member, analysis.units, analysis.settings["depth"], conditions)]


def _of_archive(results: Results) -> list[Case]:
    settings, cases = results.settings, []
    members: dict[str, Member] = {}
    for entry in source_entries(results):
        if entry["error"] is None:
            if (sensor := entry["sensor"]) not in members:
                own = (settings["sensors"] or {}).get(sensor, {}).get("member", settings["member"])
                members[sensor] = stored_member(own, entry["settled"].get("member_length"))
            conditions = _trusted(entry.get("conditions", {}), entry["fit"])
            cases.append(_case(members[sensor], entry["units"], settings["depth"], conditions))
    return cases


def _of_campaign(campaign: Campaign) -> list[Case]:
    cases = []
    for member, run in zip(campaign.members, plain(campaign.runs.to_dict("records")), strict=True):
        if member is not None:
            depth = run.get("depth") or campaign.settings.get("depth")
            cases.append(_case(member, campaign.units, depth, _trusted(run, run)))
    return cases


def _of_sweep(dataset: Any) -> list[Case]:
    """Ca is that of the recommended cell. A sweep that an earlier release saved has no flow."""
    settings, chosen = (json.loads(dataset.attrs[name]) for name in ("settings", "recommended"))
    cm, ca = dataset["cm_median"], math.nan
    if chosen:
        ca = float(cm.sel({name: chosen[name] for name in cm.dims})) - 1
    sources = json.loads(dataset.attrs.get("conditions", "[]")) or [{"member": settings["member"]}]
    return [
        _case(stored_member(x["member"]), x.get("units"), settings.get("depth"), x | {"ca": ca})
        for x in sources
    ]


_CASES: dict[str, Any] = {
    "analysis": _of_analysis,
    "archive": _of_archive,
    "campaign": _of_campaign,
    "sweep": _of_sweep,
}

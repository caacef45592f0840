"""What a load must know of the tests that its coefficients come from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.member import Member, is_cylinder
from ..._base.serialise import plain, stored_member
from ..._store.reading import Results, column_batches, source_entries
from ...hydro._rigs.rig import THEORIES
from .._analysis import Analysis, as_allowed, settled_record
from .._campaign.result import Campaign

#: The options that say where the member stood.
SITE = ("depth", "z", "span", "axis", "force_direction", "sensor_level", "pivot")
#: Sizes that are typed to two or three digits agree to this share.
SAME_SHAPE = 0.03
_WAVE_COLUMNS = ["kc", "re", "cd", "cm"]


@dataclass(frozen=True)
class Tested:
    """One record or run. ``kc`` is its typical wave's, and the ranges cover all of its waves.

    ``damping`` is the linear damping over the member's ``drag_factor``, in m/s, so that it follows
    the member's size. ``theory`` is None if the flow was measured. ``member`` is the one that the
    force was on, if that is known. If it is not, ``is_round`` still says whether it was a cylinder.
    """

    kc: float
    kc_range: tuple[float, float]
    re_range: tuple[float, float]
    cd: float
    cm: float
    cd_stderr: float
    cm_stderr: float
    cd_identifiable: bool
    cm_identifiable: bool
    damping: float
    theory: str | None
    site: dict[str, Any]
    member: Member | None
    is_round: bool = True

    @classmethod
    def of(cls, row: Mapping[str, Any], member: Member | None) -> "Tested":
        """``row`` has a fit, its conditions and its settings, named as in a campaign's table."""
        kc, re = _number(row.get("kc")), _number(row.get("re"))
        damping = float(np.nan_to_num(_number(row.get("linear_damping"))))
        if damping:
            # Rows without their member still give its size, as the quadratic damping over Cd.
            damping /= member.drag_factor if member else row["quadratic_damping"] / row["cd"]
        rig = str(row.get("rig"))
        return cls(
            kc=kc,
            kc_range=(kc, kc),
            re_range=(re, re),
            cd=_number(row["cd"]),
            cm=_number(row["cm"]),
            cd_stderr=_number(row["cd_stderr"]),
            cm_stderr=_number(row["cm_stderr"]),
            cd_identifiable=bool(row["cd_identifiable"]),
            cm_identifiable=bool(row["cm_identifiable"]),
            damping=damping,
            theory=next((name for name, words in THEORIES.items() if words in rig), None),
            site=_site(row),
            member=member,
            is_round=is_cylinder(member) if member else _may_be_round(row),
        )

    @classmethod
    def loaded(cls, saved: Mapping[str, Any]) -> "Tested":
        """From what ``plain(vars(tested))`` gave."""
        member = saved["member"] and stored_member(saved["member"])
        fields = dict(saved, site=_site(saved["site"]), member=member)
        for name in ("kc", "cd", "cm", "cd_stderr", "cm_stderr"):
            fields[name] = _number(saved[name])
        for name in ("kc_range", "re_range"):
            fields[name] = tuple(map(_number, saved[name]))
        return cls(**fields)

    def covering(self, waves: Mapping[str, Floats]) -> "Tested":
        kc, re = (np.append(waves[x], getattr(self, f"{x}_range")) for x in ("kc", "re"))
        return replace(self, kc_range=extent(kc), re_range=extent(re))


def extent(values: Any) -> tuple[float, float]:
    """The least and the greatest of the finite values; NaN if there are none."""
    known = np.asarray(values, float)[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if len(known) else (math.nan, math.nan)


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


@np.errstate(all="ignore")
def _may_be_round(row: Mapping[str, Any]) -> bool:
    """A row's forces give the volume over the area, which for a cylinder is πD/4."""
    names = "added_mass", "ca", "quadratic_damping", "cd", "diameter"
    added_mass, ca, damping, cd, diameter = np.array([_number(row.get(name)) for name in names])
    thickness = (added_mass / ca) / (2 * damping / cd)
    return not abs(thickness / (math.pi * diameter / 4) - 1) > SAME_SHAPE


def _site(row: Mapping[str, Any]) -> dict[str, Any]:
    """A campaign's table holds a span or a direction as text."""
    site: dict[str, Any] = {}
    for name in SITE:
        if (value := row.get(name)) is not None:
            parts = value.split() if isinstance(value, str) else np.atleast_1d(value)
            numbers = tuple(map(float, parts))
            site[name] = numbers if len(numbers) > 1 else numbers[0]
    return site


def tests_of(results: Any) -> list[Tested]:
    """One for each record that did not fail. Bare rows of coefficients tell of none."""
    if isinstance(results, Analysis):
        settled, fit = settled_record(results), results.fit
        row = results.settings | vars(fit) | results.conditions._asdict()
        row |= {name: getattr(fit, name) for name in ("cd_identifiable", "cm_identifiable")}
        row["linear_damping"] = results.linear_damping
        return [Tested.of(row, results.member).covering(settled.wave_properties)]
    if isinstance(results, Campaign):
        runs = zip(plain(results.runs.to_dict("records")), results.members, strict=True)
        return [run_tested(run, results.settings, member) for run, member in runs if member]
    return _of_store(results) if isinstance(results, Results) else []


def run_tested(run: dict[str, Any], settings: Mapping[str, Any], member: Member | None) -> Tested:
    own = {name: value for name, value in run.items() if value is not None}
    shared = {name: settings.get(name) for name in SITE}
    if "z" in own or "span" in own:
        shared |= {"z": None, "span": None}
    return Tested.of(run | shared | own, member)


def _of_store(results: Results) -> list[Tested]:
    tests = []
    for entry in source_entries(results):
        if entry["error"] is None:
            row = results.settings | (results.settings["sensors"] or {}).get(entry["sensor"], {})
            member = stored_member(row["member"], entry["settled"].get("member_length"))
            row |= entry["fit"] | entry.get("conditions", {})
            row["linear_damping"] = entry["settled"].get("linear_damping")
            tests.append(Tested.of(row, member))
    if tests:
        # Only the range of them all matters, so the first stands for the store's waves.
        tests[0] = tests[0].covering(waves_of(results))
    return tests


@as_allowed
def waves_of(results: Any) -> dict[str, Floats]:
    """Each wave's KC, Re, Cd and Cm. There are none unless the results keep their waves."""
    batches: list[Any] = []
    if isinstance(results, Analysis):
        settled = settled_record(results)
        batches = [settled.wave_properties | vars(settled.fit_waves(settled.waves))]
    elif isinstance(results, Results) and "waves" in results.manifest["columns"]:
        batches = list(column_batches(results, "waves", _WAVE_COLUMNS))
    return {name: np.concatenate([[], *(x[name] for x in batches)]) for name in _WAVE_COLUMNS}

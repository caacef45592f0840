"""Decides what a case's components across the flow are, since its y and z may point any way."""

import contextlib
import re
from pathlib import Path

import numpy as np

from ...._base.errors import ReadError
from ..._options import ReadOptions
from ..table import Table

# Along the empty direction of a two-dimensional mesh, a force or a velocity is only rounding.
_ROUNDING = 1e-10
# A cross flow of this share of the flow along x makes a force of its own, as large as a weak lift.
_CROSS_FLOW = 0.1
# The lift's mean is small. One that is a larger share of the force along x is buoyancy.
_STEADY = 0.5
# A lift is at most about the force along x. Far beyond that, the motion is not along x.
_LARGEST = 5.0
_MOST_ROWS = 1 << 16


def recognise_lift(table: Table, case: Path, options: ReadOptions) -> None:
    """Of y and z, it is the larger force along which there is no gravity, buoyancy or flow."""
    forces = {c.alias: i for i, c in enumerate(table.columns) if c.alias.startswith("total_")}
    is_alone = sum(column.alias == "total_x" for column in table.columns) == 1
    # The lift would not share what the user does to the force.
    is_changed = "force" in {*options.scale, *options.units}
    if not is_alone or is_changed or options.channels.keys() & {"force", "cross_force", "lift"}:
        return
    with contextlib.suppress(ReadError):  # A fault in a column that is not used is no fault.
        values = dict(zip(forces, table.head([*forces.values()], _MOST_ROWS), strict=True))
        along, sizes = _size(values["total_x"]), {}
        for axis in "yz":
            across = values.get(f"total_{axis}", np.zeros(1))
            is_steady = abs(np.median(across)) > _STEADY * along
            if not (is_steady or _has_gravity(case, axis) or _has_flow(table, axis)):
                sizes[f"total_{axis}"] = _size(across)
        name = max(sizes, key=sizes.__getitem__, default="")
        if name and _ROUNDING * along < sizes[name] < _LARGEST * along:
            table.columns[forces[name]].stem = "lift"


def pass_over_empty_direction(table: Table) -> None:
    """U_z is named like a vertical velocity, but a two-dimensional case has none along z."""
    for index, column in enumerate(table.columns):
        if column.alias == "U_z":
            with contextlib.suppress(ReadError):
                along, across = table.head([index - 2, index], _MOST_ROWS)
                if _size(across) <= _ROUNDING * _size(along):
                    column.stem = ""


def _size(values: np.ndarray) -> float:
    """A large value, that a spike at the start does not reach."""
    finite = values[np.isfinite(values)]
    return float(np.quantile(abs(finite), 0.9)) if len(finite) else 0.0


def _has_gravity(case: Path, axis: str) -> bool:
    with contextlib.suppress(OSError, ValueError, IndexError):
        settings = (case / "constant" / "g").read_text(errors="replace")
        vector = re.findall(r"(?m)^\s*value\s*\(([^)]*)\)", settings)[-1]
        return float(vector.split()["xyz".index(axis)]) != 0
    return False


def _has_flow(table: Table, axis: str) -> bool:
    """At every probe, since one in the wake has cross flow whatever the waves do."""
    probes = [i for i, c in enumerate(table.columns) if re.fullmatch(r"U\d*_x", c.alias)]
    pairs = (table.head([i, i + "xyz".index(axis)], _MOST_ROWS) for i in probes)
    return bool(probes) and all(_size(y) > _CROSS_FLOW * _size(x) for x, y in pairs)

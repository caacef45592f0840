"""MATLAB's tables, timetables, dates and durations, which mat-io decodes."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .arrays.nested import Unreadable, cell_of

OBJECT = Unreadable("a MATLAB object, such as a timeseries; save its arrays instead")
_NEEDS_PACKAGE = Unreadable("a MATLAB object; to read tables and dates, pip install mat-io")


def with_objects(path: Path, variables: dict[str, Any]) -> dict[str, Any]:
    """The variables, with those that hold objects read again."""
    plain = {name: value for name, value in variables.items() if not _holds_object(value)}
    if len(plain) == len(variables):
        return variables
    try:
        decoded = _loaded(path)
    except ImportError:
        return {name: _NEEDS_PACKAGE if x is OBJECT else x for name, x in variables.items()}
    except Exception:  # An object that cannot be decoded must not cost the file's arrays.
        return variables
    return {
        name: plain[name] if name in plain else _nested(value)
        for name, value in decoded.items()
        if not name.startswith("__")
    }


def _loaded(path: Path) -> dict[str, Any]:
    import pandas as pd

    # Importing mat-io sets this option of pandas, which is the user's to set.
    option = "future.infer_string"
    with warnings.catch_warnings(action="ignore"), pd.option_context(option, pd.get_option(option)):
        import matio

        return matio.load_from_mat(path, add_table_attrs=True)


def _holds_object(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_object, value.values()))
    is_cell = isinstance(value, np.ndarray) and value.dtype == object
    return any(map(_holds_object, value)) if is_cell else value is OBJECT


def _nested(value: Any) -> Any:
    """What mat-io read, as dicts and arrays."""
    if hasattr(value, "iloc"):
        return _as_struct(value)
    if type(value) is not np.ndarray:
        return OBJECT
    items = value.ravel(order="F")
    if names := value.dtype.names:
        return cell_of([{name: _nested(item[name]) for name in names} for item in items])
    return cell_of(list(map(_nested, items))) if value.dtype == object else value.squeeze()


def _as_struct(table: Any) -> dict[str, Any] | Unreadable:
    struct = {}
    if table.index.dtype.kind in "mM":
        struct["Time"] = table.index.values
    struct |= {name: np.asarray(column.values) for name, column in table.items()}
    units = table.attrs.get("VariableUnits") or table.attrs.get("varUnits") or []
    variables = list(table.columns)
    if len(units) < len(variables):  # A variable of several columns has become x_1, x_2 and so on.
        variables = [_variable_of(name, variables) for name in variables]
    unit_of = dict(zip(dict.fromkeys(variables), units, strict=False))
    if len(set(variables)) == len(units):
        stated = zip(table.columns, variables, strict=True)
        struct["units"] = {name: unit_of[own] for name, own in stated if unit_of[own]}
    elif any(units):
        return Unreadable("a table whose units do not match its columns; use splitvars on it")
    return struct


def _variable_of(column: str, columns: list[str]) -> str:
    stem, _, number = column.rpartition("_")
    return stem if number.isdigit() and {f"{stem}_1", f"{stem}_2"} <= set(columns) else column

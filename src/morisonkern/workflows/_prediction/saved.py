"""Coefficients from whatever a command has saved."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.serialise import plain, stored_member
from ..._store.reading import open_results
from .._coefficient_table.table import CoefficientTable
from .._coefficient_table.tested import Tested, run_tested
from .coefficients import Coefficients


def saved_coefficients(path: Path) -> Coefficients:
    """From a store, a table, a campaign's rows, or the JSON of ``analyze`` or ``campaign``."""
    if path.is_dir():
        return Coefficients.of(open_results(path))
    try:
        if path.suffix.lower() != ".json":
            return _of_runs(_rows(path), {})
        content = json.loads(path.read_bytes())
        if "runs" in content:
            return _of_runs(content["runs"], content["settings"])
        if "format" not in content:
            row = content["settings"] | content
            waves = {x: np.array(content.get(f"{x}_range", []), float) for x in ("kc", "re")}
            test = Tested.of(row, stored_member(content["member"]))
            return Coefficients.of_tests([test.covering(waves)])
    except (KeyError, TypeError, UnicodeError, RecursionError, json.JSONDecodeError):
        raise ValueError(
            f"{path} holds no saved results; give a result store, a table as JSON, a campaign's "
            "rows, or the JSON that analyze or campaign printed"
        ) from None
    return Coefficients.of(CoefficientTable.load(path))


def _rows(path: Path) -> list[dict[str, Any]]:
    import pandas as pd

    read = pd.read_excel if path.suffix.lower() == ".xlsx" else pd.read_csv
    try:
        return plain(read(path).to_dict("records"))
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        raise KeyError("runs") from None


def _of_runs(runs: list[dict[str, Any]], settings: dict[str, Any]) -> Coefficients:
    return Coefficients.of_tests([run_tested(x, settings, None) for x in runs if not x["error"]])

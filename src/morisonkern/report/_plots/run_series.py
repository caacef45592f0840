"""Sorts a campaign's runs into the series of its chart."""

from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats, Ints
from ...workflows import Campaign
from .._wording.numbers import rounded
from .references import Names, split_names

# These are measured, so they differ a little between runs that were set up alike.
_MEASURED = ("beta", "period", "kc", "re", "amplitude", "velocity_amplitude", "height")
_ALIKE = 1.03
# More values than this are gathered into ranges.
_MOST_VALUES, _RANGES = 8, 5
_SYMBOLS = {"beta": "β", "kc": "KC", "re": "Re"}


def series_columns(campaign: Campaign, by: Names) -> list[str]:
    columns = list(campaign.runs.columns)
    # A label's own name may hold a comma.
    names = [by] if isinstance(by, str) and by in columns else split_names("by", by)
    return [checks.one_of("by", name, columns) for name in names] or ["beta"]


def series_of(campaign: Campaign, by: Names) -> dict[str, Ints]:
    """Each series' name and its rows of ``campaign.runs``. Runs that failed are in none."""
    rows = np.flatnonzero(campaign.runs["error"] == "")
    columns = [
        _ranked(campaign.runs[name].iloc[rows], name) for name in series_columns(campaign, by)
    ]
    groups: dict[str, list[int]] = {}
    for *keys, row in sorted(zip(*columns, rows.tolist(), strict=True)):
        groups.setdefault(", ".join(text for _, text in keys), []).append(row)
    return {name: np.array(own) for name, own in groups.items()}


def _ranked(column: Any, name: str) -> list[tuple[int, str]]:
    """For each run, the place of its value in the legend, and that value's text."""
    title = _SYMBOLS.get(name, name)
    if column.dtype.kind != "f":
        texts = [f"{title} = {value}" if value != "" else f"no {title}" for value in column]
        places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        return [(places[text], text) for text in texts]
    values = column.to_numpy(float)
    ranked = [(len(values), f"no {title}")] * len(values)
    for place, group in enumerate(_groups(values, _ALIKE if name in _MEASURED else 1)):
        low, high = values[group].min(), values[group].max()
        if name not in _MEASURED and low == high:
            text = f"{title} = {low:g}"
        elif high <= _ALIKE * low:
            text = f"{title} = {rounded(np.median(values[group]))}"
        else:
            text = f"{title} = {rounded(low)} to {rounded(high)}"
        for row in group:
            ranked[row] = place, text
    return ranked


def _groups(values: Floats, alike: float) -> list[Ints]:
    """The rows of finite values that are within a factor ``alike`` of their group's lowest."""
    groups: list[list[int]] = []
    for row in np.argsort(values):
        if not np.isfinite(values[row]):
            continue
        if not groups or values[row] > alike * values[groups[-1][0]]:
            groups.append([])
        groups[-1].append(row)
    if len(groups) <= _MOST_VALUES:
        return [np.array(group) for group in groups]
    parts = np.array_split(np.arange(len(groups)), _RANGES)
    return [np.concatenate([groups[i] for i in part]) for part in parts]

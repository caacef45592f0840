"""A coefficient table as JSON. docs/coefficient-tables.md gives the format."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import StoreError
from ..._base.files import Input, PathName, replacing
from ..._base.serialise import plain
from ...estimate._binned.sums import GROUPS, BinSums
from ...kernels._segments import BINNED
from .._quantile_sketch import QuantileSketch
from .axis import Axis
from .cells import POINTS, Cells
from .tested import Tested

_FORMAT = "morisonkern-coefficient-table"
# A table of medians needs nothing that version 1 lacks, so older releases can still open it.
_MEDIANS, _LEAST_SQUARES = 1, 2


def save_cells(path: PathName, cells: Cells, min_count: int, inputs: Iterable[Input]) -> None:
    content = {
        "format": _FORMAT,
        "format_version": _MEDIANS if cells.sums is None else _LEAST_SQUARES,
        "min_count": min_count,
        "axes": [vars(axis) for axis in cells.axes],
        "cells": {
            name: [[cell, sketch.count, sketch.points] for cell, sketch in sorted(sketches.items())]
            for name, sketches in cells.sketches.items()
        },
    }
    if cells.sums is not None:
        content["least_squares"] = vars(cells.sums)
    content["tests"] = [vars(test) for test in cells.tests]
    with replacing(path, inputs=inputs) as temporary:
        temporary.write_text(json.dumps(plain(content), allow_nan=False) + "\n", "utf-8")


def load_cells(path: PathName) -> tuple[Cells, int]:
    """The cells, and the count that each needs."""
    text = Path(path).read_bytes()
    try:
        content = json.loads(text)
        if content["format"] != _FORMAT:
            raise KeyError("format")
        version = content["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise StoreError(f"{path} is not a coefficient table, or is damaged") from None
    if version not in (_MEDIANS, _LEAST_SQUARES):
        raise StoreError(
            f"{path} has format version {version}, and this morisonkern reads up to version "
            f"{_LEAST_SQUARES}; upgrade morisonkern"
        )
    try:
        return _cells(content, version), content["min_count"]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise StoreError(
            f"{path} is damaged: it is not a coefficient table of format version {version}"
        ) from None


def _cells(content: dict[str, Any], version: int) -> Cells:
    cells = Cells(
        [
            Axis(a.pop("name"), **{k: np.array(x, float) for k, x in a.items()})
            for a in content["axes"]
        ]
    )
    cells.tests = [Tested.loaded(test) for test in content.get("tests", [])]
    for name, sketches in cells.sketches.items():
        for cell, count, points in content["cells"][name]:
            sketches[cell] = QuantileSketch(count, np.array(points, float).reshape(POINTS))
    if version == _LEAST_SQUARES:
        saved = content["least_squares"]
        cells.sums = BinSums(
            np.array(saved["cells"], np.int64),
            np.array(saved["sums"], float).reshape(len(saved["cells"]), GROUPS, len(BINNED)),
            np.array(saved["tilted"], float).reshape(len(saved["cells"]), 3),
            np.array(saved["energies"], float).reshape(3),
            float(saved["noise_share"]),
        )
    return cells

"""The way from a result to its display in a notebook."""

import importlib
from typing import Any


def from_report(module: str, name: str) -> Any:
    """The report layer builds on all the others, so it is looked up only when a notebook asks."""
    return getattr(importlib.import_module(f"morisonkern.report.{module}"), name)

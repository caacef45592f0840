"""Imports a library that may not be installed."""

import importlib
from typing import Any

from ..._base.errors import ReadError


def needed(module: str, package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ReadError(f"reading {purpose} needs a package: pip install {package}") from None

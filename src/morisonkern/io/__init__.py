"""Readers for records, and the store that holds results."""

from .._base.errors import ReadError, StoreError
from .._store.reading import Results, open_results
from ._inspect import inspect
from ._read import read

__all__ = ["ReadError", "Results", "StoreError", "inspect", "open_results", "read"]

"""Readers for records, and the store that holds results."""

from .._errors import ReadError, StoreError
from ._inspect import inspect
from ._read import read
from ._results import Results, open_results

__all__ = ["ReadError", "Results", "StoreError", "inspect", "open_results", "read"]

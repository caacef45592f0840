"""Reads a long file in shares, each apart from the others.

So all workers can share the reading, and a killed run can take it up. That works for Parquet and
for text. Other formats can only be read from their start.
"""

from .parquet_shares import load_in_shares

__all__ = ["load_in_shares"]

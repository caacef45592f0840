"""Passes over a record that the analysis makes, each defined in Python and twinned in C++."""

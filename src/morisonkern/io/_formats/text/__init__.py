"""Delimited text, as loggers, solvers and spreadsheets write it."""

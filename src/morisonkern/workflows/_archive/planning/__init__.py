"""Compares the files of a run with the store: what is to be done, and what has changed."""

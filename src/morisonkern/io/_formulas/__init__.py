"""Channels that are arithmetic on columns and the time."""

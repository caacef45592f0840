"""Reduces the record of each rig to a Flow."""

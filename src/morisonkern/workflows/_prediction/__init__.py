"""Loads from coefficients."""

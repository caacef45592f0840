"""Coefficients binned on dimensionless parameters."""

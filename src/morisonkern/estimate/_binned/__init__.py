"""Least squares over the samples in each bin of phase, KC or any other parameter."""

"""Passes over a record that the analysis makes. Each runs one kernel of the chosen back end."""

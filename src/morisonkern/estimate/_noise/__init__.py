"""Noise at the flow meter: telling it from flow, and fitting in spite of it."""

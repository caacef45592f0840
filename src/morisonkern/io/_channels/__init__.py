"""Names, units and calibration: which column is what."""

"""Stamps, dates and gaps, and bringing channels onto one clock."""

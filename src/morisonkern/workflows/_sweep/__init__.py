"""A grid of settings, tried on a record or an archive."""

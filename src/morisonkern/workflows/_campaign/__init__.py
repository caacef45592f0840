"""A test campaign: from a sheet of runs to one row of results for each."""

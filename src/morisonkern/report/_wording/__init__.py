"""Results in sentences and tables, for the page and the terminal alike."""

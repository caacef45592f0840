"""The plots. Each draws on one set of matplotlib axes."""

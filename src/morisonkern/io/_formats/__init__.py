"""One module for each format. Each gives a Table of named columns."""

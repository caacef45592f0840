"""Makes a table of named arrays and their attributes, whatever format or library holds them."""

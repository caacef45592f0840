"""Many records into one result store."""

"""The result store: a manifest, and Parquet parts. docs/store.md gives the format."""

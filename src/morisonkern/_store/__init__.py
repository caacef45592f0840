"""The result store: a manifest, and Parquet parts. docs/archives.md gives the format."""

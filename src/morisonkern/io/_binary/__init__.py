"""Binary formats, each through its own library."""

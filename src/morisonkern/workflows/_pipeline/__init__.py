"""Settings, then what is settled from a whole record, then its tables by chunk."""

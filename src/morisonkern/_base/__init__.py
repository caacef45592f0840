"""What every layer shares: the member, the record, flags, errors, checks and threads."""

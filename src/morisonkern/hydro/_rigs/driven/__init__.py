"""What only a driven member has: a run in air, and a free decay."""

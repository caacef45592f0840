"""Explains what Morison's equation leaves of a force: by a fault of the rig, or by real physics."""

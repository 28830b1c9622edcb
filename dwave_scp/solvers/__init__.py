"""From an instance to a checked cover."""

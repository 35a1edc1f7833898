"""The plant mapped into the inventory model, and the studies built on it."""

"""The plant: its units, its reservoir, the rules on its level, and what flows in and is called for."""

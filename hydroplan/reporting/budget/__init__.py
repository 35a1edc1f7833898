"""The report of a budget, and of its update."""

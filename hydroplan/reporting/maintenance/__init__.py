"""The report of maintenance dates."""

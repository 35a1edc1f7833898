"""Scenarios and maintenance dates, compared over the same sample years."""

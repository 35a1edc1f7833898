"""The report of a day's schedule."""

"""The report of a year's jobs, placed together."""

"""Outage logs of each kind, as rows of events."""

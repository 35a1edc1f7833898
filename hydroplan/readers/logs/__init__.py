"""Readers that turn outage logs of each kind into rows of events."""

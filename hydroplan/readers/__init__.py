"""Scenario, price and outage files, and downloads."""

"""The readers of scenario, price and outage files, and of downloads."""

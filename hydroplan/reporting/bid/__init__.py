"""The report of a day's bids."""

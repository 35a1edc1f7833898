"""Prices: their history, the planned year's, the coming weeks', and the user's own view."""

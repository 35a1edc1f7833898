"""Periods and days in the market's clock, and series laid out by them."""

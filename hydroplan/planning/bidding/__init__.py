"""Bids for energy and reserves. bidder.py is the way in; the rest are their form, their fit, and firm bids."""

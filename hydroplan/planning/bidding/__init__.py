"""The bids for energy and reserves.

Start at bidder.py. The other modules hold the form of the bids, their fit, and firm bids.
"""

"""Bid curves: their form, how they are fitted to price paths, how they are made firm, and offers of reserve."""

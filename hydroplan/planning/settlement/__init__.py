"""The one place where money is worked out.

What the plant did and what the auctions paid go in, and named lines of money come out.
"""

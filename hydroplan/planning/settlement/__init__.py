"""Money, worked out once: what the plant did and what the auctions paid go in, and named lines come out."""

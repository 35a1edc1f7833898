"""What a bidder will earn over a span of days, and how the days so far compare with that."""

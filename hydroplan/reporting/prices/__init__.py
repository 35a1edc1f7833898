"""The picture of a price file."""

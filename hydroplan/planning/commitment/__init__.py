"""The schedule of real units for known prices, as a mixed-integer programme. commit.py puts its parts together."""

"""The operator's day: real units on given prices."""

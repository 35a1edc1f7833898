"""Linear and mixed-integer programmes, and the one way to HiGHS, which solves them."""

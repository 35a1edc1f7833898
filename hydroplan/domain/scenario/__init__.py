"""What a scenario file may say: its keys, their kinds of value, and the checks across them."""

"""The plant as an inventory model, and the water values that solve it: for a year, and for the coming weeks."""

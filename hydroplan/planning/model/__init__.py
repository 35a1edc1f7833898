"""The plant as an inventory model, and its solution for a year and for the coming weeks."""

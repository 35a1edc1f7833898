"""Figures, pages and spreadsheets, made from results alone."""

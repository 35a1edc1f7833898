"""The one pipeline from tables and documents to a regular series of prices, demand or inflow."""

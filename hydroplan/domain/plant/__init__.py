"""The plant: its reservoirs, their units, the limits on their levels, and their inflow."""

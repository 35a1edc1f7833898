"""The plant, its market, time, prices and outages.

Nothing here opens a file or knows a scenario's keys.
"""

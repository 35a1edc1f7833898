"""Scenario files: their keys and checks, and the plant and market that they describe.

Nothing below this package reads a key.
"""

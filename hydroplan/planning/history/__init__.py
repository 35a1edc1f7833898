"""Backtests: real prices replayed one day at a time."""

"""The units as one continuous machine, run on known prices against the water values.

Start at dispatcher.py.
"""

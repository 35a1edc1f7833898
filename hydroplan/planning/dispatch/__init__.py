"""The units as one continuous machine, run on known prices against the water values. dispatcher.py is the way in."""

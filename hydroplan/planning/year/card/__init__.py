"""The control-room card: the plan boiled down to a sheet of critical levels, and what that sheet earns."""

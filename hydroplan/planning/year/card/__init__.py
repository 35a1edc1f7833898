"""The control-room card: the plan reduced to a sheet of critical levels, and what that sheet earns."""

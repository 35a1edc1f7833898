"""The control-room card: the plan reduced to one sheet of prices and levels, and what that sheet earns."""

"""The page for the control room. It gathers the arguments of the public functions, and shows their results."""

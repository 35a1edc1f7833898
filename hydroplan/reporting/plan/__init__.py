"""The seasonal report."""

"""Forced outages: from a log, through fitted causes, to the states of the policy and the events of a sample year."""

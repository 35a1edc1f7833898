"""The seasonal plan: the policy taken through sample years."""

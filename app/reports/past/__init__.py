"""Rebuilds a fleet as it stood at the end of a past period."""

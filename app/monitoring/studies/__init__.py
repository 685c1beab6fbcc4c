"""Figures worked out on request, from the log as it is at that moment."""

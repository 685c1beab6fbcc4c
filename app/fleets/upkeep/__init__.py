"""Retiring, restoring and renaming. Nothing with a history is ever deleted."""

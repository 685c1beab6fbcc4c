"""Versioned monitoring plans."""

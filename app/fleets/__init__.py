"""Fleets and what is logged about them."""

"""Hazards, their mitigations, and the acceptance of their risk."""

"""Removals, their findings, and failures without a removal."""

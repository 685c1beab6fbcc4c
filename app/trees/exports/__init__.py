"""A revision written out for other tools."""

"""Why a figure is what it is, and what last changed it."""

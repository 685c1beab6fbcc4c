"""Risk profiles and their versions."""

"""Figures and descriptions given to events after their tree was uploaded."""

"""Doubts: what could make the true risk higher than shown, and so withholds green."""

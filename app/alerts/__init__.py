"""Alerts, doubts and occurrences, and the messages about them."""

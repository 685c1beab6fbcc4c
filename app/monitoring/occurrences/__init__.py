"""Occurrences: days on which a failure condition may have happened."""

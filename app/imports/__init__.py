"""Staged imports, their undoing, and the renaming and retiring of records."""

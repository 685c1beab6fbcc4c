"""The loop from a write to a fresh assessment."""

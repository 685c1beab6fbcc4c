"""The unit of work that every write to a fleet goes through."""

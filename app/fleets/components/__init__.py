"""Types of unit, and their reliability in service."""

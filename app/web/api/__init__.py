"""The REST routes, one module for each feature."""

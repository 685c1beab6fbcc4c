"""Estimates failure rates from field data. It uses no database, web or clock."""

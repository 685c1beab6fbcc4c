"""Failure rates from field data. Pure: no database, web or clock."""

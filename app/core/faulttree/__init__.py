"""Fault tree analysis. Pure: no database, web or clock."""

"""Ties between a tree's events and components."""

"""Uploaded fault trees, their revisions and their analysis."""

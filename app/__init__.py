"""Cutwatch: certification fault trees checked against service."""

__version__ = "0.1.0"

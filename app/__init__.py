"""Cutwatch: certification fault trees checked against service."""

__version__ = "0.2.0.dev0"

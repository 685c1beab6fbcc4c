"""Helpers that know nothing of aviation."""

"""The record of every write."""

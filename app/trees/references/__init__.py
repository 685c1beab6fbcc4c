"""The top probability that another tool gave, and how ours compares."""

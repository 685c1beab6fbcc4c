"""The pipeline from a stale tree to its alerts, and the jobs that run it."""

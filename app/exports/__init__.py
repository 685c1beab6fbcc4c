"""The tables that users can download as CSV or xlsx."""

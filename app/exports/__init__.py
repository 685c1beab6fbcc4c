"""Every table as CSV and xlsx."""

"""Aircraft and their utilization."""

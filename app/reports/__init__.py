"""Reports as PDF and xlsx, on demand and on a schedule."""

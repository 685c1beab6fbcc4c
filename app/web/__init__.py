"""What every page and route shares: templates, errors, headers."""

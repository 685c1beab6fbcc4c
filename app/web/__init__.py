"""The HTTP layer: the API, the pages, and what they share (access, forms, templates, errors)."""

"""SVG for pages and reports alike. Pure: no database, web or clock."""

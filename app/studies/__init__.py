"""Dashboards, explanations, trends, rankings and what-ifs: worked out on request."""

"""Failure conditions, as the functional hazard assessment gives them."""

"""Statistical fits to life data, with two-sided 90 % bounds."""

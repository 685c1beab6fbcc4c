"""Risk profiles: the built-in ones and users' own."""

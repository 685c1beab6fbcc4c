"""A fault tree in the symbols of NUREG-0492, on sheets that transfers join."""

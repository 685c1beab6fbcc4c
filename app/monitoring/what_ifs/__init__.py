"""Changes tried on a tree, and those that an engineer has saved."""

"""What is monitored in each tree: the revision in force, its plan, and its links to components."""

"""A tree's inputs, its assessment, and the history of its assessments."""

"""One alert for each subject in breach of its objective."""

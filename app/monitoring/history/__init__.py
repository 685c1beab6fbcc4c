"""Every assessment that a tree has had, stored compactly and without loss."""

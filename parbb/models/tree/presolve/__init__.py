"""What the rows and the bounds say about the pairs, at the root and in the tree."""

"""A bimatrix game as a label tree over its two best-reply polytopes."""

"""A tree's equilibria, in the tree's own words."""

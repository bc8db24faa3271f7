"""All equilibria of a tree, as sets, from the label tree on its sequence form."""

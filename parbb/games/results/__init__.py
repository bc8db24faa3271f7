"""Equilibria, as the search reports them and as the user receives them."""

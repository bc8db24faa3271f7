"""One equilibrium of a game in strategic form, and the perfect ones."""

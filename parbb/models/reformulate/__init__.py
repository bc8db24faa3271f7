"""From a model in the user's terms to rows and complementarity pairs, with no big-M."""

"""Every solution of a linear mixed complementarity problem."""

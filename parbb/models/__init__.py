"""Optimisation models with complementarity constraints, solved to global optimality."""

"""Quadratic objectives: a convex QP at each node, with linear envelopes for all other products."""

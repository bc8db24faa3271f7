"""Problems where M + M' is positive semidefinite. Their solutions are one polyhedron, or none.

Any two solutions are complementary to each other, and M + M' is the same at both (Cottle, Pang and
Stone, "The Linear Complementarity Problem"). So one solution gives them all, and no tree is needed.
"""

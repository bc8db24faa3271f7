"""The label tree, which lists the faces of polyhedra on which every pair has a zero slack."""

"""Faces of a polyhedron. This package knows no tree."""

"""Seeded inputs with the structure of real ones."""

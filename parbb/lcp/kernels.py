"""The exact pair tree on machine words. Importing this module loads numba."""

from parbb.lcp.exact_tree import settle_node
from parbb.polyhedra.exact.words import word_kernel

settle_in_words = word_kernel(settle_node)

"""The one way in for a caller's lists, arrays, sparse matrices and frames: exact, or as doubles."""

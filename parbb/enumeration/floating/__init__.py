"""The label tree in floating point, which steers and prunes with certificates."""

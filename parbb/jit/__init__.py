"""All that touches numba's internals: the kernel cache, vector registers, calls by address."""

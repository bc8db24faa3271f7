"""Kernels: Python functions that numba turns into machine code, and the cache that keeps it.

A process that calls kernels loads only their object files, which need no numba. A missing one is
built by a child process. Only `compiler`, `entry`, `units` and `vector_code` import numba.
"""

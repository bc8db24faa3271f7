"""Faces of a polytope in exact integer arithmetic.

This code is written once and runs in two ways. The interpreter runs it on arrays of Python
integers, of any size and with no wait for numba. Compiled through `words`, it runs on machine
words. A number that outgrows them moves to the face's `digits`, or raises OverflowError if there
is no room. So the code keeps to what numba accepts, and allocates nothing once a face is made.
"""

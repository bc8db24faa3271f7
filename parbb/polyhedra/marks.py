"""How a face is written down in a node: one byte of flags for each label.

A label names one inequality of a polytope, and its slack.
"""

TIGHT = 1
"""The slack is zero on the whole face."""
BARRED = 2
"""Points where the slack is zero belong to another node."""
NONBASIC = 4
"""The label was a column of the last dictionary. Only a hint for the warm start."""
LOOSE = 8
"""The slack is proved positive on the whole face, so its inequality may be left out."""
TIED = 16
"""On the first label only: a hint that exact arithmetic branches best on this face."""

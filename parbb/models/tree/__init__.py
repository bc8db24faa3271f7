"""Branch and bound over a flat program."""

"""The iterations behind `solve_ncp` and `solve_vi`."""

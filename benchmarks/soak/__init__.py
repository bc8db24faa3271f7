"""Kills masters and hosts in the middle of searches: `python -m benchmarks.soak`."""

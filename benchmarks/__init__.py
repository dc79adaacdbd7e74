"""Measurements behind the figures in the manual. `python -m benchmarks` runs those of the solver."""

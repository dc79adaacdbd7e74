"""The operator under faults and at scale. `python -m benchmarks.operator` prints each figure."""

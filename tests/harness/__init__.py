"""What the tests and the benchmarks share: builders, instances, stand-ins and observers."""

"""From the outcome of a cycle to the statuses of Slices and EdgeNodes."""

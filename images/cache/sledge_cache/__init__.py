"""The cache class: finds the origin's addresses, and tells nginx those that the rules allow."""

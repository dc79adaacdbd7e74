"""A problem as the algorithms read it: cost functions, arrays, and independent parts."""

"""Finds out what no watched object says, and puts it in the mirror for the next decision."""

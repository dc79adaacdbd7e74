"""Finds out what no watched object says, and puts it in the cache for the next decision."""

"""Snapshot in, decision out. Nothing here does I/O."""

"""Keeps the subscribers of a mobile core in step with the list of SIMs and with Slices."""

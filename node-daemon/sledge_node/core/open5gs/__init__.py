"""Keeps the subscribers of an Open5GS in step with the list of SIMs and with Slices."""

"""Whole passes of the scheduler, without a cluster."""

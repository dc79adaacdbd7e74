"""Cycles played forward without a cluster."""

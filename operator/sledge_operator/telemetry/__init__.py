"""Logs, probes and metrics."""

"""Statuses and Events on their way to the API server, paced and fenced."""

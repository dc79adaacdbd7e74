"""The Prometheus that `calibrate` and `usage` read."""

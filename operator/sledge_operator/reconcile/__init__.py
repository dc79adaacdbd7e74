"""Makes workloads match the recorded statuses."""

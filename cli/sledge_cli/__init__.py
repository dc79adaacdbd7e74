"""The `sledge` command, also installed as `kubectl-sledge`."""

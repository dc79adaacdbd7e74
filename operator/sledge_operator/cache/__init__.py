"""The informer cache: the operator's copy of the cluster."""

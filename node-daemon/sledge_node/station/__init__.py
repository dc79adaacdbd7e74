"""The sidecar of a base station: configures it, keeps its slices current, exports its figures."""

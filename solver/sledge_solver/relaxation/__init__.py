"""The convex relaxation of what nodes can host, which gives cuts and bounds."""

"""From a set of admitted requests to their shares on nodes, in exact arithmetic."""

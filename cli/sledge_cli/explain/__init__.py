"""`sledge explain`: why a slice waits, and what would get it in."""

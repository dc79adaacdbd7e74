"""`sledge replay`: requests played through time by the operator's own decision."""
